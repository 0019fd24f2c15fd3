# The manual as a site. `./bootstrap docs` builds it into build/site.
site_name: marfa
site_description: Line-by-line molecular absorption for planetary atmospheres
docs_dir: ..
site_dir: ../../build/site
exclude_docs: |
  /site/*
  !/site/iframe-worker.js
  !/site/style.css
hooks: [linked_sources.py]

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Nothing is fetched from another host, and the site can be read and searched straight from disk.
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
plugins: [search, offline]
extra:
  polyfills: [site/iframe-worker.js]
extra_css: [site/style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors as GitHub makes them, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Start: README.md
  - How-to guides:
      - Installing: how-to/install.md
      - Line lists: how-to/lines.md
      - ExoMol: how-to/exomol.md
      - Studies: how-to/studies.md
      - Paths, radiance and transits: how-to/transfer.md
      - Continua: how-to/continua.md
      - Derivatives: how-to/derivatives.md
      - Your own grid: how-to/own_grid.md
      - Sweeps: how-to/sweeps.md
      - Plotting and comparing: how-to/results.md
      - Opacity tables: how-to/opacity_tables.md
      - Big runs: how-to/big_runs.md
      - The web page: how-to/web.md
      - Python: how-to/python.md
      - Fitting a measured spectrum: how-to/fitting.md
      - C, Fortran and C++: how-to/embedding.md
      - Writing a plugin: how-to/plugins.md
      - From HAPI or the Fortran MARFA: how-to/migrating.md
  - Physics:
      - Absorption by lines: physics/absorption.md
      - Dense CO2: physics/dense_co2.md
      - The fast sum: physics/multigrid.md
  - Reference:
      - Configuration files: reference/configuration.md
      - The command line: reference/command_line.md
      - File formats: reference/formats.md
      - Line formats: reference/line_formats.md
      - Atmospheres: reference/atmospheres.md
      - Python: reference/python.md
      - Plugin ABI: reference/abi.md
      - Speed: reference/speed.md
  - Contributing:
      - Development: development.md
