package job

import (
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/programme"
)

var layerKeys = setting.Keys{
	setting.Need("attachment", setting.Choosable(setting.NotNegative), "The part of each claim that lies below the layer."),
	setting.May("cover", setting.Choosable(setting.Unlimited), "The layer's width; unlimited where left out."),
	setting.May("aggregate_deductible", setting.Choosable(setting.NotNegative), "The total of the layer's claims that the insurer keeps.").Or("0"),
	reinstatementsKey,
	setting.May("premium", setting.Choosable(setting.NotNegative), "Paid at the start. Give this or loading."),
	setting.May("loading", setting.Choosable(setting.Loadings), "Sets expected premiums to (1 + loading) times expected recoveries."),
}

var reinstatementsKey = setting.May("reinstatements", setting.ListOf(setting.Choosable(setting.NotNegative), 0, maxReinstatements),
	"The price of each, as a fraction of the premium. Left out, they are free and unlimited.")

// mostPriority is far above the number of covers.
const mostPriority = 1000

var coverKeys = setting.Keys{
	setting.May("name", setting.Label, "The cover's name in the result; by default, its type."),
	setting.Need("type", setting.OneOf(programme.TypeNames...), "The kind of cover: quota_share, per_claim, per_event or stop_loss."),
	setting.May("lines", setting.ListOf(setting.Label, 1, 64), "The lines of business that it covers; by default, all."),
	setting.May("priority", setting.Choosable(setting.WholeNumbers(0, mostPriority)), "A later priority sees what the earlier ones leave; by default, 1 to 4 by the type."),
	setting.May("share", setting.Choosable(setting.Probability), "The share that is placed, or ceded; by default, 1. At 0 it isn't bought."),
	setting.May("attachment", setting.Choosable(setting.NotNegative), "The part of each claim or event, or for a stop loss of the total, that lies below the cover."),
	setting.May("cover", setting.Choosable(setting.Unlimited), "The width above the attachment; unlimited where left out."),
	setting.May("franchise", setting.Choosable(setting.NotNegative), "A claim or event at or under this amount adds nothing."),
	setting.May("aggregate_deductible", setting.Choosable(setting.NotNegative), "The part of the cover's total that the insurer keeps."),
	setting.May("aggregate_limit", setting.Choosable(setting.Unlimited), "The most that it recovers over the horizon, at 100%."),
	reinstatementsKey,
	setting.May("premium", setting.Choosable(setting.NotNegative), "The price at 100%, as an amount."),
	setting.May("rate_on_line", setting.Choosable(setting.NotNegative), "The price as a fraction of the cover."),
	setting.May("rate", setting.Choosable(setting.NotNegative), "The price as a fraction of its lines' expected gross premium."),
	setting.May("loading", setting.Choosable(setting.Loadings), "The price by a principle, at this loading."),
	setting.May("principle", setting.OneOf(programme.PrincipleNames...), "How a loading prices the recovery; by default, expected_value."),
	setting.May("swing", setting.GroupOf(swingKeys), "A price that follows the recovery."),
	setting.May("commission", setting.ListOr(slidingScale, setting.Choosable(setting.Probability)),
		"The fraction of the premium that comes back, or a sliding scale of [loss ratio, commission] points."),
}

var slidingScale = setting.ListOf(setting.ListOf(setting.Choosable(setting.NotNegative), 2, 2), 1, maxScalePoints)

var swingKeys = setting.Keys{
	setting.Need("factor", setting.Choosable(setting.NotNegative), "The premium for each unit recovered."),
	setting.Need("min", setting.Choosable(setting.NotNegative), "The least premium, which is paid at the start."),
	setting.Need("max", setting.Choosable(setting.NotNegative), "The most premium."),
}

// priceKeys are the ways to give a price, by their basis.
var priceKeys = []string{
	programme.Amount: "premium", programme.RateOnLine: "rate_on_line", programme.Rate: "rate", programme.Loaded: "loading", programme.Swing: "swing",
}

// meaninglessTerms lists, by type, the keys that have no meaning for it, and what to write instead.
var meaninglessTerms = map[programme.Type][][2]string{
	programme.QuotaShare: {
		{"attachment", "give the share that is ceded, or use a per_claim cover"}, {"cover", "use aggregate_limit to cap its recoveries"},
		{"reinstatements", "use aggregate_limit to cap its recoveries"}, {"rate_on_line", "it has no cover to be a fraction of"},
	},
	programme.StopLoss: {
		{"aggregate_deductible", "its attachment is that deductible"}, {"reinstatements", "its cover is all that it pays over the horizon"},
	},
}
