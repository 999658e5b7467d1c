format: jb-book
root: book/index
parts:
  - caption: Time lags
    chapters:
      - file: book/03-fear-and-refuge
  - caption: Reference
    chapters:
      - file: book/reference/equations
      - file: book/reference/methods
