"""What a run does differently if its matter carries a charge.

charges   the balance of charge, its part in the verdicts, and a hole's own
hair      the static fields that a charge holds up around a hole
"""
