package severity

// The log-logistic law has Survival(z) = 1/(1 + (z/scale)^shape).
var loglogisticKind = Kind{
	Name:       "loglogistic",
	Parameters: shapeAndScale(),
	build: func(a arguments) (Law, error) {
		return burr{outer: 1, inner: a.values[0], scale: a.values[1]}, nil
	},
	standardise: byScale,
}
