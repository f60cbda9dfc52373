site_name: min2mix
site_description: Decode imagined movement from EEG
site_dir: build/site
use_directory_urls: false
exclude_docs: /site/
not_in_nav: /weights/
hooks: [docs/site/hooks.py]
extra_css: [site.css]
watch: [README.md, notebooks, min2mix]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, search.highlight, toc.integrate]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            extensions: [docs/site/docstrings.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

# docs/site/hooks.py makes the pages that are not in docs/.
nav:
  - Home: index.md
  - The five methods: methods.md
  - Notebooks:
      - Running them: notebooks/index.md
      - Quick start: notebooks/1-quick-start.md
      - MIN2Net: notebooks/2-min2net.md
      - MixNet: notebooks/3-mixnet.md
      - TSFCNet: notebooks/4-tsfcnet.md
      - Sinc-EEGNet: notebooks/5-sinc-eegnet.md
      - Feature reweighting: notebooks/6-feature-reweighting.md
      - Your own: notebooks/7-your-own.md
  - Data:
      - recordings.md
      - signals.md
      - record.md
      - datasets.md
  - Decoding:
      - decoders.md
      - fidelity.md
      - min2mix.md
      - pretrained.md
      - live.md
      - control.md
      - serving.md
  - Evaluating:
      - audit.md
      - benchmarks.md
      - reports.md
      - results.md
      - speed.md
  - Reference:
      - Commands: reference/commands.md
      - Python:
          - reference/min2mix.md
          - reference/data.md
          - reference/preprocessing.md
          - reference/layers.md
          - reference/training.md
          - reference/networks.md
          - reference/decoders.md
          - reference/storage.md
          - reference/serving.md
          - reference/live.md
          - reference/evaluation.md
          - reference/audit.md
          - reference/report.md
          - reference/papers.md
      - reading.md
      - formats.md
  - The project:
      - migrating.md
      - architecture.md
      - CONTRIBUTING.md
      - citing.md
