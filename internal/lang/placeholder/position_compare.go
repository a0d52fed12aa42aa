package placeholder

// LacksValueOf reports whether a placeholder that had a value on an earlier page has none on this one.
func (pos Position) LacksValueOf(earlier Position) bool {
	for i, v := range pos.values {
		if v.presence != present && earlier.values[i].presence == present {
			return true
		}
	}
	return false
}
