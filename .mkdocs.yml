site_name: freqkit
site_description: Hydrologic frequency analysis
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [site.css]
nav:
  - Quick start: index.md
  - Guides: [cli.md, reports.md, averaging.md, choosing.md, uncertainty.md, files.md, agencies.md, samples.md,
             thresholds.md, censoring.md, bulletin17c.md,
             formulas.md, statsmodels.md, attribution.md, populations.md,
             regional.md, idf.md, fields.md, processes.md, rain.md, plugins.md]
  - Reference: [methods.md, papers.md, translating.md, storage.md, limits.md, api.md]
  - Evidence: [robustness.md, speed.md, sqrt_et.md]
  - Contributing: [architecture.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            show_attribute_values: false
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
