"""Follow one spacetime from its first cone to a verdict, a final mass and the records.

`verdicts` decides between collapse, dispersal and failure. All of this is plain Python around a
`Spacetime`. It may import every folder of the solver but `fixed`.
"""
