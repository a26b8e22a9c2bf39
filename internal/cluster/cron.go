package cluster

import (
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // zones must not depend on the machine, and a small image has none

	"github.com/robfig/cron/v3"
)

// calendar gives the slots of a schedule.
type calendar struct {
	rule cron.Schedule
	zone *time.Location
}

var cronParser = cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)

func parseCalendar(expression, zone string) (calendar, error) {
	location, err := time.LoadLocation(zone)
	if err != nil || zone == "Local" {
		return calendar{}, badInput("--zone is %q, but must name a time zone, such as Europe/Zurich or UTC", zone)
	}
	if strings.Contains(expression, "TZ=") {
		return calendar{}, badInput("--cron is %q, but the time zone belongs in --zone", expression)
	}
	rule, err := cronParser.Parse(withSundayAsZero(expression))
	if err != nil {
		return calendar{}, badInput(`--cron is %q, but must be like "30 2 * * *" (minute, hour, day, month, weekday): %v`, expression, err)
	}
	if interval, ok := strings.CutPrefix(strings.TrimSpace(expression), "@every "); ok {
		if every, _ := time.ParseDuration(interval); every < time.Second { // the parser would make it a second
			return calendar{}, badInput("--cron is %q, but the interval must be at least 1s", expression)
		}
	}
	c := calendar{rule, location}
	if c.next(time.Now()).IsZero() {
		return calendar{}, badInput("--cron is %q, which never comes", expression)
	}
	return c, nil
}

// next gives the first slot after a time, or the zero time where there is none.
//
// A rule for every hour follows elapsed time. Any other follows the wall clock and comes once:
// a time that the clocks skip comes as they jump, and one that they repeat comes the first time.
func (c calendar) next(after time.Time) time.Time {
	if every, ok := c.rule.(cron.ConstantDelaySchedule); ok {
		return after.Truncate(every.Delay).Add(every.Delay)
	}
	const everyHour = 1<<24 - 1
	if spec, ok := c.rule.(*cron.SpecSchedule); ok && spec.Hour&everyHour == everyHour {
		return c.nextByElapsedTime(after)
	}
	for wall := c.wallClock(after); ; {
		wall = c.rule.Next(wall)
		if wall.IsZero() {
			return wall
		}
		if slot := c.firstReaching(wall); slot.After(after) {
			return slot
		}
	}
}

// nextByElapsedTime applies the rule under each of the zone's offsets in turn.
func (c calendar) nextByElapsedTime(after time.Time) time.Time {
	for period := after.In(c.zone); ; {
		_, offset := period.Zone()
		end := offsetEnd(period)
		slot := c.rule.Next(after.In(time.FixedZone("", offset)))
		if slot.IsZero() || end.IsZero() || slot.Before(end) {
			return slot
		}
		period, after = end, end.Add(-time.Second)
	}
}

// offsetEnd gives a time after t until which its zone's offset holds, or the zero time for ever.
func offsetEnd(t time.Time) time.Time {
	_, end := t.ZoneBounds()
	if !end.IsZero() && !end.After(t) { // Go ends a leap year's last period a day early
		return t.Add(24 * time.Hour)
	}
	return end
}

// wallClock gives what the zone's clocks show at t, as a time in UTC.
func (c calendar) wallClock(t time.Time) time.Time {
	_, offset := t.In(c.zone).Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// firstReaching gives the first moment at which the zone's clocks show wall or later.
func (c calendar) firstReaching(wall time.Time) time.Time {
	for t := wall.Add(-24 * time.Hour).In(c.zone); ; {
		gap := wall.Sub(c.wallClock(t))
		if gap <= 0 {
			return t
		}
		end := offsetEnd(t)
		t = t.Add(gap)
		if !end.IsZero() && t.After(end) {
			t = end
		}
	}
}

// latest gives the last slot that is after one time and not after now, or the zero time.
func (c calendar) latest(after, now time.Time) time.Time {
	due := func(slot time.Time) bool { return !slot.IsZero() && !slot.After(now) }
	// Halving the gap spares a walk through every slot of a long outage.
	for now.Sub(after) > time.Minute {
		middle := after.Add(now.Sub(after) / 2)
		if !due(c.next(middle)) {
			break
		}
		after = middle
	}
	var last time.Time
	for slot := c.next(after); due(slot); slot = c.next(slot) {
		last = slot
	}
	return last
}

// withSundayAsZero rewrites a weekday of 7, and a range that ends on Sunday, for a parser whose week
// runs from 0 to 6.
func withSundayAsZero(expression string) string {
	fields := strings.Fields(expression)
	if len(fields) < 5 {
		return strings.TrimSpace(expression)
	}
	const sunday = 7
	weekdays := strings.Split(fields[len(fields)-1], ",")
	for i, item := range weekdays {
		span, stepText, stepped := strings.Cut(strings.ToLower(item), "/")
		from, to, isRange := strings.Cut(span, "-")
		first := weekdayNumber(from)
		step, _ := strconv.Atoi(stepText)
		if !stepped {
			step = 1
		}
		endsOnSunday := to == "7" || to == "sun" && first > 0 || !isRange && first == sunday
		if !endsOnSunday || first < 0 || first > sunday || step < 1 || step > sunday {
			continue
		}
		var days []string
		for day := first; day <= sunday; day += step {
			days = append(days, strconv.Itoa(day%sunday))
		}
		weekdays[i] = strings.Join(days, ",")
	}
	fields[len(fields)-1] = strings.Join(weekdays, ",")
	return strings.Join(fields, " ")
}

// weekdayNumber reads a number or a name in lower case, and gives -1 for anything else.
func weekdayNumber(text string) int {
	number, err := strconv.Atoi(text)
	if err != nil {
		return slices.Index([]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}, text)
	}
	return number
}

// checkDialect refuses a rule in another scheduler's dialect that would parse, but mean something else here.
func checkDialect(expression string) error {
	fields := strings.Fields(expression)
	if len(fields) != 5 && len(fields) != 6 {
		return nil
	}
	day := len(fields) - 3
	weekday := len(fields) - 1
	for i, field := range fields {
		if strings.Contains(field, "?") && i != day && i != weekday {
			return badInput(`--cron is %q, but ? may stand only for the day or the weekday. `+
				`Six fields start with the second here, and have no year: every day at 02:00 is "0 2 * * *"`, expression)
		}
	}
	if fields[day] == "?" && strings.Contains(fields[weekday], "7") {
		return badInput("--cron is %q, but 7 is Sunday here and Saturday in schedulers that use ?: name the day, as in sat or sun", expression)
	}
	return nil
}

// Upcoming gives the next so many slots, in the schedule's zone. It gives none in a pause.
func (s ScheduleStatus) Upcoming(count int) []time.Time {
	slots, err := parseCalendar(s.Cron, s.Zone)
	if err != nil {
		return nil
	}
	var times []time.Time
	for slot := s.Next; !slot.IsZero() && len(times) < count; slot = slots.next(slot) {
		times = append(times, slot.In(slots.zone))
	}
	return times
}
