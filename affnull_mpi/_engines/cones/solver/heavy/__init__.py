"""What a potential that does not die away, as a mass does not, needs in order to be cheap.

edge     the radius at which it is switched off, and the limit on time
steps    the scheme and the map scale
cloud    the matter that stays bound, and what it may add to a hole
"""
