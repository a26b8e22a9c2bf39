package poisson

import (
	"github.com/cedant-sim/cedant/internal/job/setting"
)

func (dynamics) Read(r *setting.Reader, s setting.Section) setting.Risk {
	intensity := r.Formula(s.Get("intensity"), setting.InTime)
	sizes := r.Sizes(s.Get("severity"), setting.InTime)
	return setting.Risk{
		Claims:     Claims{Intensity: intensity, Severity: sizes.Spec},
		Severities: []setting.Law{sizes},
		Prices:     setting.Seeing(setting.InTime, intensity),
	}
}

func (dynamics) Keys() setting.Keys { return setting.Keys{setting.IntensityKey, setting.SeverityKey} }
