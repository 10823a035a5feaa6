"""The steps that workers carry out, on a cone that shrinks with its edge. Start at `actions`.

The edge follows an ingoing ray, x = λ/edge, and the time is dσ = du/edge. A self-similar solution
then repeats itself, and Newton's method puts the edge on the past light cone of its singularity.
"""
