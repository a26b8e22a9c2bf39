package setting

import (
	"fmt"
	"strings"
)

// Nearest is the choice that a misspelt word most likely stands for, or "".
func Nearest(word string, choices []string) string {
	if len(word) > MaxName {
		return ""
	}
	plain := strings.NewReplacer("-", "_", " ", "_")
	word = plain.Replace(strings.ToLower(word))
	best := ""
	least := 1 + min(3, max(1, len(word)/3))
	for _, choice := range choices {
		if len(choice) > MaxName {
			continue
		}
		other := plain.Replace(strings.ToLower(choice))
		distance := editDistance([]rune(word), []rune(other))
		if min(len(word), len(other)) >= 3 && (strings.HasPrefix(other, word) || strings.HasPrefix(word, other)) {
			distance = min(distance, 1+min(len(word)/6, 1)) // cut short, or drawn out
		}
		if distance < least && distance < len(word) {
			best, least = choice, distance
		}
	}
	return best
}

// editDistance counts the letters to add, drop, change or swap with a neighbour.
func editDistance(a, b []rune) int {
	older := make([]int, len(b)+1)
	old := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// Suggestion ends a message about an unknown word with the likely one, or else with all of them.
func Suggestion(word string, choices []string) string {
	if near := Nearest(word, choices); near != "" {
		return fmt.Sprintf("; did you mean %s?", Join("", near))
	}
	if len(choices) == 0 {
		return ""
	}
	return "; choose from " + series(choices, "or")
}

// series writes words as "a, b or c".
func series(words []string, conjunction string) string {
	const most = 20
	shown := make([]string, 0, most+1)
	for _, word := range words[:min(len(words), most)] {
		shown = append(shown, Join("", word))
	}
	if len(words) > most {
		shown = append(shown, fmt.Sprintf("%d more", len(words)-most))
	}
	if last := len(shown) - 1; last > 0 {
		return strings.Join(shown[:last], ", ") + " " + conjunction + " " + shown[last]
	}
	return strings.Join(shown, "")
}
