"""The self-similar solutions of a field, on a cone that shrinks with its edge.

The edge follows an ingoing ray, x = λ/edge, and the time is dσ = du/edge. A self-similar solution
then repeats itself, and Newton's method puts the edge on the past light cone of its singularity.

    flow        what Newton's method asks for. Start here
    mesh        its meshes
    run         the search's run below threshold
    guesses     first guesses, from that run
    seeding     the first solution, from the best of them
    equations   the compiled equations on one mesh
    signs       the fields that a solution leaves at rest
    picture     a solution as a table
    portrait    that table as it is read back, which loads no solver
    figures     and as it is drawn
    lingering   at a threshold of type I, the flow of a star in place of all this
"""
