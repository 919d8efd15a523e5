"""The stages around the paper's decision, numbered in the order of the data.

Steps 1 to 5 make the image that is scanned, step 6 marks junk, step 7 places the scan windows, and
step 8 reads picks off the kept clusters. Lengths in constants are in particle diameters.
"""
