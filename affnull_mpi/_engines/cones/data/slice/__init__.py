"""The slice t = 0: from the shapes of a field and its momentum to the solved constraints.

It does not know how the user described the data. Of `_data`, it imports only `shapes`.
"""
