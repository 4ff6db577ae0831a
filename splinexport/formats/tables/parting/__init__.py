"""One table as several curves.

Whatever stands between two points, or changes from one to the next, is a sign that a curve may end there.
A sign that can mean nothing else parts the curves. At any other, the points decide.
"""
