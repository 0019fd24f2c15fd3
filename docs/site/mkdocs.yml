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
  - Installing: how-to/install.md
  - Tutorials:
      - A gas cell: tutorial/gas_cell.md
      - Venus, with real lines: tutorial/venus.md
      - A line shape of your own: tutorial/own_shape.md
  - How-to guides:
      - Line lists: how-to/lines.md
      - ExoMol: how-to/exomol.md
      - Mixtures: how-to/mixtures.md
      - Far wings: how-to/wings.md
      - Continua: how-to/continua.md
      - Paths, radiance and transits: how-to/transfer.md
      - Instruments: how-to/instruments.md
      - Your own grid: how-to/own_grid.md
      - Derivatives: how-to/derivatives.md
      - Sweeps: how-to/sweeps.md
      - Plotting and comparing: how-to/results.md
      - Opacity tables: how-to/opacity_tables.md
      - Big runs: how-to/big_runs.md
      - The web page: how-to/web.md
      - Running the web server: how-to/hosting.md
      - Python: how-to/python.md
      - Fitting a measured spectrum: how-to/fitting.md
      - C, Fortran and C++: how-to/embedding.md
      - Writing a plugin: how-to/plugins.md
      - From HAPI or the Fortran MARFA: how-to/migrating.md
  - Physics:
      - Absorption by lines: physics/absorption.md
      - Line shapes: physics/shapes.md
      - Broadening: physics/broadening.md
      - χ-factors: physics/chi.md
      - Dense CO2: physics/dense_co2.md
      - Continuum models: physics/continua.md
      - Radiative transfer: physics/transfer.md
      - The fast sum: physics/multigrid.md
  - Reference:
      - Glossary: reference/glossary.md
      - Configuration files: reference/configuration.md
      - Keys: reference/keys.md
      - Plugins and their options: reference/plugins.md
      - The command line: reference/command_line.md
      - Warnings: reference/warnings.md
      - File formats: reference/formats.md
      - Line formats: reference/line_formats.md
      - ExoMol's files: reference/exomol.md
      - Atmospheres: reference/atmospheres.md
      - Python: reference/python.md
      - Outputs: reference/outputs.md
      - Binary layouts: reference/binary_files.md
      - Web API: reference/web_api.md
      - Plugin ABI: reference/abi.md
      - Plugin checks: reference/plugin_checks.md
      - Speed: reference/speed.md
  - Contributing:
      - Development: development.md
