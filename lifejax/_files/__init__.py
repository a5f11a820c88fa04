"""Reading users' files. Only ``read.py`` needs JAX.

source -> text, workbook or frame -> header and layout -> columns -> rows -> doubts -> records -> read
"""
