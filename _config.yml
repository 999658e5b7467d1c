title: Predators, Prey and Their Equations
author: the popwidgets developers
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [".*", ".venv/**", _build, "**.ipynb_checkpoints", tests, tools, popwidgets]

# The Binder and source buttons need the address of the repository. Left empty, it is taken from
# the git remote; with no remote on GitHub or GitLab, the buttons are left out.
repository:
  url: ""
  branch: main

launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

execute:
  execute_notebooks: cache
  timeout: 600
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx-mathjax-offline]
  local_extensions:
    figures: book/_ext
    kernel_free: book/_ext
    reference: book/_ext
    solutions: book/_ext
    tools.handouts: .
    tools.launch: .
  config:
    myst_dmath_double_inline: true  # as in JupyterLab, $$ needs no blank line before it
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
