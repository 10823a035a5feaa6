"""Many runs of one problem: planned, carried out, stored and analysed. It knows no physics."""
