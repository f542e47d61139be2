site_name: ecoflux
site_description: Ecological stoichiometry models with checked units and proved balances
theme: {name: readthedocs, highlightjs: false}
extra_css: [site.css]
markdown_extensions: [tables, fenced_code, toc]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: false
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - Building:
      - model-files.md
      - units.md
      - checks.md
      - forcing-and-events.md
      - boxes.md
      - food-webs.md
      - own-components.md
  - Using:
      - results.md
      - sweeps.md
      - dynamics.md
      - fitting.md
      - explaining.md
      - exchange.md
  - Reference:
      - components.md
      - catalogue.md
      - tables.md
      - commands.md
      - python.md
      - gallery.md
      - performance.md
  - architecture.md
