format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/01-foundations
  - caption: Time lags
    numbered: 1
    chapters:
      - file: book/02-gestation-delay
      - file: book/03-fear-and-refuge
      - file: book/04-delayed-fear
      - file: book/05-additional-food
  - caption: Space
    numbered: 1
    chapters:
      - file: book/06-hunting-cooperation
      - file: book/07-refuge-and-patterns
      - file: book/08-variable-capacity
      - file: book/09-allee-and-cannibalism
      - file: book/10-carry-over
  - caption: Onward
    numbered: 1
    chapters:
      - file: book/11-your-own-model
  - caption: Coursework
    chapters:
      - file: book/coursework/assignments
      - file: book/coursework/lecturers
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/references
      - file: book/reference/equations
      - file: book/reference/catalogue
      - file: book/reference/api
      - file: book/reference/methods
      - file: book/reference/bifurcations
      - file: book/reference/sweeps
      - file: book/reference/patterns
      - file: book/reference/widgets
      - file: book/reference/benchmarks
