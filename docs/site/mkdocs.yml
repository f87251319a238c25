site_name: swkit
docs_dir: ..
site_dir: ../../build/site
use_directory_urls: false
strict: true
exclude_docs: |
  /site/
  __pycache__/
hooks: [reference.py]
theme: {name: readthedocs, highlightjs: false}
plugins: [search]
markdown_extensions: [def_list]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - tutorial.md
  - How to:
      - choosing.md
      - estimate.md
      - allocation.md
      - cohorts.md
      - optimize.md
      - sweeps-and-plots.md
      - analysis.md
      - app.md
      - r.md
      - from-other-tools.md
      - writing-plugins.md
  - Reference:
      - study-file.md
      - commands.md
      - plugins.md
      - files.md
      - api.md
      - glossary.md
      - upgrading.md
  - Method:
      - answers.md
      - method.md
      - simulation.md
      - validation.md
      - speed.md
