"""The exact method under users' rows and costs. Begin with search.py.

It takes the additions as they were read, and shares nothing else with the MIP's handling of them.
"""
