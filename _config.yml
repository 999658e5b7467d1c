title: Predators, Prey and Their Equations
author: the popwidgets developers
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [.venv, ".venv/**", _build, "**.ipynb_checkpoints", tests, popwidgets]

execute:
  execute_notebooks: cache
  timeout: 300
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx-mathjax-offline]
  local_extensions:
    kernel_free: book/_ext
  config:
    myst_heading_anchors: 3
    nb_execution_show_tb: true
    nb_merge_streams: true
    # A widget shows its own HTML on the site, so no widget manager is loaded.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, text/html, 5]]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []  # otherwise the menu does not open on a phone
