# Build the manual with: mkdocs build --strict -f .mkdocs.yml
site_name: actuarial
site_dir: .site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - tutorial.md
  - extract.md
  - Look-up:
      - conventions.md
      - studies.md
      - data.md
      - tables.md
      - models.md
      - futures.md
      - choosing.md
      - prescribed.md
      - bases.md
      - experience.md
      - schemes.md
      - contracts.md
      - lapses.md
      - policies.md
      - members.md
      - valuation.md
      - capital.md
      - hedges.md
      - instruments.md
      - judging.md
      - optimising.md
      - plots.md
  - Building on it:
      - embedding.md
      - plugins.md
      - speed.md
      - engine.md
      - api.md
  - Trusting it:
      - validation.md
      - papers.md
      - limits.md
      - contributing.md
validation:
  anchors: warn
markdown_extensions:
  - toc:
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_options: { warn_missing_types: false }
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            separate_signature: false
            filters: ["!^_"]
