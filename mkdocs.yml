site_name: Detour
site_description: Feasible-spot datasets from geotagged photos, and exact detour planning over them.
strict: true
hooks: [docs/hooks.py]
exclude_docs: "*.py*"

theme:
  name: material
  font: false  # no request to a font service
  features: [content.code.copy, navigation.sections]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            heading_level: 2
            inherited_members: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - index.md
  - Tutorial: getting-started.md
  - How to: [analyst.md, operations.md, batch.md, dumps.md, upgrading.md]
  - Reference:
      - Datasets: [configuration.md, sources.md, attractions.md, routing.md, files.md]
      - Plans: [instances.md, teams.md, report.md]
      - Programs: [tables.md, scripting.md, solvers.md, python.md, reference.md]
      - limits.md
      - glossary.md
  - Methods: [spots.md, planner.md, benchmarks.md, evaluation.md, architecture.md]
