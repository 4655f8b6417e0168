site_name: optisim
site_description: A Fourier-optics bench with a darkroom
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]
watch: [README.md]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon: { logo: material/camera-iris }
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: custom }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: custom }
extra_css: [site.css]
extra:
  generator: false
  # Without a script of this name the offline plug-in would load one from the network.
  polyfills: [search/iframe-worker.js]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a repository's viewer gives the plain files.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search:
      # By default a word next to a bracket or a full stop is not found.
      separator: '[\s\-,:!=\[\]()"/]+|\.(?!\d)'
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Manual: index.md
  - Overview: overview.md # README.md
  - Tutorials:
      - tutorials/first_bench.md
      - tutorials/wave_optics.md
  - How-to guides:
      - The live bench: how-to/live.md
      - how-to/fields.md
      - Through focus: how-to/focus.md
      - how-to/interferometers.md
      - how-to/polarization.md
      - Optimisation: how-to/optimization.md
      - how-to/gradients.md
      - how-to/design.md
      - how-to/film.md
      - how-to/tone.md
      - how-to/screening.md
      - how-to/separations.md
      - how-to/paper.md
      - Reflectance of prints: how-to/reflectance.md
      - how-to/sweeps.md
      - how-to/extending.md
      - Other libraries: how-to/other_libraries.md
  - Reference:
      - reference/gallery.md
      - reference/commands.md
      - reference/scenarios.md
      - reference/keys.md
      - reference/python.md
      - reference/sources.md
      - reference/free_space.md
      - Masks and elements: reference/elements.md
      - reference/pictures.md
      - Tables: reference/tables.md
      - reference/results.md
      - reference/limits.md
  - Explanation:
      - explanation/physics.md
      - explanation/accuracy.md
      - explanation/validation.md
      - explanation/performance.md
      - Moiré: explanation/moire.md
      - Optical dot gain: explanation/dot_gain.md
      - explanation/architecture.md
