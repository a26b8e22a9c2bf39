package job

import (
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/annual"
	"github.com/cedant-sim/cedant/internal/model/book"
	"github.com/cedant-sim/cedant/internal/model/eventtable"
	"github.com/cedant-sim/cedant/internal/model/yeartable"
	"github.com/cedant-sim/cedant/sim/commonshock"
	"github.com/cedant-sim/cedant/sim/contagion"
	"github.com/cedant-sim/cedant/sim/factor"
	"github.com/cedant-sim/cedant/sim/poisson"
	"github.com/cedant-sim/cedant/sim/regimes"
)

// claimModels is the one table of claim models. Each brings its own keys, process, solver and filter.
var claimModels = []model.Claims{
	poisson.Claims{},
	factor.Claims{},
	regimes.Claims{},
	contagion.Claims{},
	commonshock.Claims{},
	annual.Claims{},
	eventtable.Claims{},
	yeartable.Claims{},
	book.Claims{},
}

var models = func() setting.Family {
	all := setting.Family{By: "model", Doc: "The kind of claim process."}
	for _, claims := range claimModels {
		all.Add(claims.Model(), claims.Dynamics().(setting.Model).Keys())
	}
	return all
}()
