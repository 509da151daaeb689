# The manual as a site: `nox -s docs` builds it, and `nox -s docs -- serve` shows it.
site_name: dfobench
site_description: A benchmarking harness for constrained derivative-free optimization
docs_dir: ..
site_dir: ../../build/site
exclude_docs: |
  /site/*
  !/site/style.css
use_directory_urls: false  # So that the pages also open from disk.
watch: [../../README.md]

strict: true
validation:
  links: { anchors: warn, absolute_links: warn, unrecognized_links: warn }

nav:
  - Start:
      - Contents: index.md
      - Overview: repository/README.md
  - Tasks:
      - A first result: first-result.md
      - Compare your solver: your-solver.md
      - Compare a variant: variants.md
      - Make a figure: figures.md
      - Bring a function: your-problem.md
      - Bring a program: executables.md
      - Bring data: data.md
      - Check a paper: papers.md
      - Do the papers hold?: results.md
  - Methods:
      - Choosing a solver: choosing.md
      - Leaderboards: leaderboards.md
      - SQP-DS: sqp-ds.md
      - MADS: mads.md
      - LOG-DS and SID-PSM: log-ds.md
      - X-LOG-DFL: x-log-dfl.md
      - Inexact restoration: inexact-restoration.md
      - Evolution strategies: evolution-strategies.md
      - Filter-MVPS: filter-mvps.md
      - Peers: peers.md
  - Reference:
      - Glossary: glossary.md
      - Solvers: solvers.md
      - SciPy: scipy.md
      - Problems: problems.md
      - Problem sets: problem-sets.md
      - Simulators: simulators.md
      - The solar6 model: solar6-model.md
      - Experiments: experiments.md
      - Clusters: cluster.md
      - Report: report.md
      - Profiles: profiles.md
      - Claims: claims.md
      - Python API: api.md
      - Performance: performance.md
      - Upgrading: upgrading.md
      - Architecture: architecture.md

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: indigo }
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
extra_css: [site/style.css]

markdown_extensions:
  - pymdownx.betterem
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # As GitHub's.

hooks: [links.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            allow_inspection: false
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_root_heading: true
            show_source: false
