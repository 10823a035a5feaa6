"""The guided strategy: where in the bracket the threshold probably lies.

It only proposes amplitudes. The bracket rests on verdicts alone, so a poor guess costs only time.
"""
