"""Settings for nbgrader, which reads this file from the folder that it is run in."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "predator-prey"
c.Execute.timeout = 300  # seconds for one cell

# A mistyped folder name must not become a student with numbers of their own.
c.Autograde.create_student = False

# Feedback shows the hint of a failed test, but neither its code nor a traceback through it.
c.Execute.extra_arguments = ["--InteractiveShell.xmode=Minimal", "--HistoryManager.enabled=False"]
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "nbgrader.preprocessors.ClearHiddenTests",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
