site_name: lifejax
site_description: Fit lifetime distributions and run Monte Carlo studies of their estimators, in JAX
site_dir: build/site
use_directory_urls: false
watch: [lifejax, README.md, CONTRIBUTING.md]
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /examples/**
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/chart-bell-curve-cumulative
  palette:
    primary: blue grey
    accent: blue
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/curves.py]
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, returns_named_value: false, returns_multiple_items: false}
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true

nav:
  - Start:
      - Overview: index.md
      - Tutorials:
          - tutorials/new-distribution.md
          - tutorials/b10.md
          - tutorials/accelerated-test.md
      - choosing.md
      - other-packages.md
      - gallery.md
  - Manual:
      - Fits:
          - fitting.md
          - estimators.md
          - censoring.md
          - inference.md
          - bayes.md
          - regression.md
      - Families:
          - families.md
          - generators.md
          - compound.md
          - own-family.md
          - family-class.md
          - properties.md
          - special.md
      - Studies:
          - studies.md
          - regression-studies.md
          - scaling.md
          - paper.md
          - papers.md
      - Input and output:
          - files.md
          - command-line.md
          - plots.md
  - API:
      - api/index.md
      - api/fitting.md
      - api/data.md
      - api/inference.md
      - api/distributions.md
      - api/families.md
      - api/new-families.md
      - api/studies.md
      - api/plots.md
      - api/special.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md
      - performance.md
