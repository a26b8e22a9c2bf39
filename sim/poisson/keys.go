package poisson

import "github.com/cedant-sim/cedant/internal/job/setting"

func (dynamics) Read(r *setting.Reader, s setting.Section) setting.Risk {
	intensity := r.Formula(s.Get("intensity"), setting.InTime)
	sizes := r.Sizes(s.Get("severity"), setting.InTime)
	claims := Claims{Intensity: intensity, Severity: sizes.Spec}
	if f := s.Get("mixing"); f.Given() {
		claims.Mixing = new(r.Sizes(f, setting.Constants).Spec)
	}
	// A mixing law that can't be built has been named.
	mean, _ := dynamics{claims}.meanIntensity()
	return setting.Risk{Claims: claims, Severities: []setting.Law{sizes}, Prices: setting.Seeing(setting.InTime, mean)}
}

func (dynamics) Keys() setting.Keys {
	return setting.Keys{
		setting.IntensityKey,
		setting.SeverityKey,
		setting.May("mixing", setting.Defined("law"), "The law of one unseen draw for each path, which multiplies the intensity."),
	}
}
