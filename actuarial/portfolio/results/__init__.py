"""What a valuation can tell besides its moments. Each takes another pass over the scenarios."""
