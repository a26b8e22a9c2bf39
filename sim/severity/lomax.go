package severity

// The Lomax law has Survival(z) = (1 + z/scale)^-shape.
var lomaxKind = Kind{
	Name:       "lomax",
	Parameters: shapeAndScale(),
	build: func(a arguments) (Law, error) {
		shape, scale := a.values[0], a.values[1]
		return gpd{shape: 1 / shape, scale: scale / shape, index: shape}, nil
	},
	standardise: func(s Spec) (Spec, string, bool) {
		if _, fixed := s.Parameters["shape"].Constant(); fixed {
			return withUnitScale(s), "z*_scale", true
		}
		return standardExponential, "_scale*(exp(z/_shape) - 1)", true
	},
}
