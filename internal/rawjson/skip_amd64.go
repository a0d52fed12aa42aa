//go:build !purego

package rawjson

import (
	"math/bits"

	"golang.org/x/sys/cpu"
)

// vectors says whether the assembly may run. Where it may not, it jumps to the portable code.
var vectors = cpu.X86.HasAVX2

// plainEnd is plainEndWords, 32 bytes at a time.
//
//go:noescape
func plainEnd(b []byte, i int) int

// stringEnd is stringEndWords, 32 bytes at a time.
//
//go:noescape
func stringEnd(b []byte, i int) int

// classify returns one bit for each byte of block, the first byte lowest. It needs vectors.
//
//go:noescape
func classify(block *[64]byte) (quotes, backslashes, openers, closers uint64)

// containerEnd is containerEndWords, 64 bytes at a time and without a branch for each string.
func containerEnd(b []byte, i int) int {
	if !vectors || len(b) < 64 {
		return containerEndWords(b, i)
	}
	var (
		depth    = 1
		inString uint64 // all ones if the block before ended in a string
		escaped  uint64 // 1 if it ended in the backslash of an escape
	)
	for i++; ; i += 64 {
		start := min(i, len(b)-64) // the last block overlaps the one before
		quotes, backslashes, openers, closers := classify((*[64]byte)(b[start:]))
		if overlap := uint(i - start); overlap > 0 {
			if overlap >= 64 {
				panic("rawjson: a container is not closed")
			}
			quotes, backslashes = quotes>>overlap, backslashes>>overlap
			openers, closers = openers>>overlap, closers>>overlap
		}
		if backslashes<<1&quotes|backslashes>>63|escaped != 0 {
			quotes, escaped = dropEscaped(quotes, backslashes, escaped)
		}
		inString ^= prefixXOR(quotes)
		for brackets := (openers | closers) &^ inString; brackets != 0; brackets &= brackets - 1 {
			n := bits.TrailingZeros64(brackets)
			if depth += int(openers>>n&1)*2 - 1; depth == 0 {
				return i + n + 1
			}
		}
		inString = uint64(int64(inString) >> 63)
	}
}

// dropEscaped clears the quotes that are escaped. Its carries say whether a block's first byte is.
func dropEscaped(quotes, backslashes, carryIn uint64) (_, carryOut uint64) {
	quotes &^= carryIn
	for backslashes &^= carryIn; backslashes != 0; {
		backslash := backslashes & -backslashes
		quotes &^= backslash << 1
		backslashes &^= backslash | backslash<<1
		carryOut = backslash >> 63
	}
	return quotes, carryOut
}

// prefixXOR sets the bits from each odd one of marks up to the next.
func prefixXOR(marks uint64) uint64 {
	marks ^= marks << 1
	marks ^= marks << 2
	marks ^= marks << 4
	marks ^= marks << 8
	marks ^= marks << 16
	return marks ^ marks<<32
}
