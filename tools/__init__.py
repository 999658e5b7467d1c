"""What run.py does inside the environment. None of it is installed with the package."""
