site_name: napari-percopick
site_description: Pick particles in cryo-EM micrographs with 2-D classes and percolation
strict: true
theme:
  name: material
  font: false
nav:
  - index.md
  - tutorial.md
  - tuning.md
  - measuring.md
  - filaments.md
  - method.md
  - hand-off.md
  - batch.md
  - command-line.md
  - python.md
  - api.md
  - formats.md
  - benchmarks.md
  - upgrading.md
  - architecture.md
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            heading_level: 2
            filters: ["!^_"]
