"""Running a method, in one direction: plan, run, check, record.

`planning` turns a request into a `Task`. `pipeline` takes the task through
`execution`, `checking` and `recording` to a `Result`. `campaign` does so for many.
"""

__all__: list[str] = []
