// Package system tests the built programs as an operator runs them: as processes that are
// killed and paused, and as containers. It has only tests, and imports nothing of the product.
package system
