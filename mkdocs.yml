site_name: systemplan
site_description: Fault trees and provably near-optimal preventive-maintenance schedules
use_directory_urls: false

theme:
  name: readthedocs
  highlightjs: false

# There is no nav here. To add a page, add a row to the table under "Manual" in README.md.
hooks:
  - docs/build_hooks.py
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
