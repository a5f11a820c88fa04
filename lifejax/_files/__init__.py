"""Reading users' files. Only ``read.py`` needs JAX.

source -> text or workbook -> header and layout -> columns -> records -> read
"""
