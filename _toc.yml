format: jb-book
root: book/index
parts:
  - caption: Time lags
    chapters:
      - file: book/03-fear-and-refuge
  - caption: Coursework
    chapters:
      - file: book/coursework/assignments
      - file: book/coursework/lecturers
  - caption: Reference
    chapters:
      - file: book/reference/equations
      - file: book/reference/catalogue
      - file: book/reference/api
      - file: book/reference/methods
      - file: book/reference/bifurcations
      - file: book/reference/sweeps
      - file: book/reference/patterns
      - file: book/reference/widgets
      - file: book/reference/benchmarks
