package placeholder

import "testing"

func TestAggregatesTakeAKey(t *testing.T) {
	const orders = `[{lines: hotel.rooms, floor: 15}, {lines: [], floor: 1}]`
	checkValues(t, map[string]string{
		`{[min(hotel.rooms, .price), max(hotel.rooms, .price), mean(hotel.rooms, .price), median(hotel.rooms, .id)]}`: `[10.5,20,15.25,7.5]`,

		`{['é', hotel.rooms | max(.price * .z)]}`:                                                     `["é",40]`,
		`{[max([1, 2], # * 2), max([5, 5], #index)]}`:                                                 `[4,1]`,
		`{[max(0, min(hotel.rooms, .id)), min(hotel.rooms, max(8, .id))]}`:                            `[7,8]`,
		`{max(hotel.rooms, min(.id, .z))}`:                                                            `2`,
		`{[max(hotel.nothing, .price), mean(hotel.nothing, .price)]}`:                                 `[null,0]`,
		`{max(hotel.absent, .price) ?? max(hotel.rooms, .absent) ?? mean(hotel.rooms, .absent) ?? 1}`: `1`,
		`{max(hotel.rooms, .absent)}`:                                                                 `error: {max(hotel.rooms, .absent)} failed: ` + usages["max"],
		`{max(hotel.name, .price)}`:                                                                   `error: {max(hotel.name, .price)} failed: an argument is no list`,

		// Inside a predicate, the second argument is a key only for a list of objects.
		`{map(` + orders + `, max(.lines, .price * .z))}`:      `[40,null]`,
		`{map(` + orders + `, mean(.lines, .price))}`:          `[15.25,0]`,
		`{map(` + orders + `, max(map(.lines, .id), .floor))}`: `[15,1]`,
		`{map(hotel.rooms, [max(.id, .z), mean(.id, .z)])}`:    `[[7,4],[8,5]]`,
		`{map(hotel.rooms, max(.id, .absent) ?? 0)}`:           `[0,0]`,
		`{reduce(hotel.rooms, max(#acc, .id), 0)}`:             `8`,
		`{reduce(hotel.rooms, max(.id, #acc), 0)}`:             `8`,
		`{map(hotel.rooms, max(.id, .absent))}`:                `error: {map(hotel.rooms, max(.id, .absent))} failed: ` + usages["max"],
	})
}
