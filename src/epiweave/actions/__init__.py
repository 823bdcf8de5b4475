"""Control measures: what each takes, does and means, apart from whoever carries it out."""
