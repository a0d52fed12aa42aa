//go:build !purego

#include "textflag.h"

// SPLAT fills a vector register with one byte.
#define SPLAT(c, x, y) \
	MOVL $c, AX; \
	VMOVD AX, x; \
	VPBROADCASTB x, y

// Both string scanners load 32 bytes at b[DI], with SI at b[0] and DX holding len(b)-32. Past DX they load the last
// 32 bytes of b instead and shift out the marks before DI, so they never read outside b.
#define LOAD \
	MOVQ DI, BX; \
	CMPQ BX, DX; \
	CMOVQGT DX, BX; \
	VMOVDQU (SI)(BX*1), Y0; \
	MOVQ DI, CX; \
	SUBQ BX, CX

// func plainEnd(b []byte, i int) int
TEXT ·plainEnd(SB), NOSPLIT, $0-40
	MOVQ b_base+0(FP), SI
	MOVQ b_len+8(FP), R8
	MOVQ i+24(FP), DI
	MOVQ R8, DX
	SUBQ $32, DX
	JLT  portable
	CMPB ·vectors(SB), $0
	JEQ  portable
	SPLAT(0x22, X1, Y1)
	SPLAT(0x5c, X2, Y2)
	SPLAT(0x20, X3, Y3)
	LEAQ ·unescaped(SB), R9

loop:
	LOAD
	VPCMPEQB  Y0, Y1, Y4
	VPCMPEQB  Y0, Y2, Y5
	VPCMPGTB  Y0, Y3, Y6 // signed, so both control characters and bytes from 0x80 on are below a space
	VPOR      Y4, Y5, Y4
	VPOR      Y4, Y6, Y4
	VPMOVMSKB Y4, AX
	SHRQ      CX, AX
	TESTQ     AX, AX
	JNE       marked
	LEAQ      32(BX), DI
	CMPQ      DI, R8
	JLT       loop
	JMP       done

marked:
	TZCNTQ  AX, AX
	ADDQ    AX, DI
	CMPB    (SI)(DI*1), $0x5c
	JNE     done
	LEAQ    2(DI), BX
	CMPQ    BX, R8
	JGT     done
	MOVBLZX 1(SI)(DI*1), AX
	CMPB    (R9)(AX*1), $0
	JEQ     done
	MOVQ    BX, DI
	JMP     loop

done:
	VZEROUPPER
	MOVQ DI, ret+32(FP)
	RET

portable:
	JMP ·plainEndWords(SB)

// func stringEnd(b []byte, i int) int
TEXT ·stringEnd(SB), NOSPLIT, $0-40
	MOVQ b_base+0(FP), SI
	MOVQ b_len+8(FP), R8
	MOVQ i+24(FP), DI
	MOVQ R8, DX
	SUBQ $32, DX
	JLT  portable
	CMPB ·vectors(SB), $0
	JEQ  portable
	SPLAT(0x22, X1, Y1)
	MOVQ DI, R9

	// Only quotes are looked for. One closes the string if the backslashes before it pair up.
loop:
	LOAD
	VPCMPEQB  Y0, Y1, Y4
	VPMOVMSKB Y4, AX
	SHRQ      CX, AX
	TESTQ     AX, AX
	JNE       quote
	LEAQ      32(BX), DI
	CMPQ      DI, R8
	JLT       loop
	JMP       done

quote:
	TZCNTQ AX, AX
	LEAQ   (DI)(AX*1), BX
	LEAQ   1(BX), DI

backslashes:
	CMPQ BX, R9
	JLE  done
	CMPB -1(SI)(BX*1), $0x5c
	JNE  done
	SUBQ $2, BX
	CMPQ BX, R9
	JLT  loop
	CMPB (SI)(BX*1), $0x5c
	JEQ  backslashes
	JMP  loop

done:
	VZEROUPPER
	MOVQ DI, ret+32(FP)
	RET

portable:
	JMP ·stringEndWords(SB)

// MARKS stores in result one bit for each of the 64 bytes in Y0 and Y1 that is c.
#define MARKS(c, result) \
	SPLAT(c, X2, Y2); \
	VPCMPEQB Y0, Y2, Y3; \
	VPCMPEQB Y1, Y2, Y4; \
	VPMOVMSKB Y3, AX; \
	VPMOVMSKB Y4, BX; \
	SHLQ $32, BX; \
	ORQ BX, AX; \
	MOVQ AX, result

// func classify(block *[64]byte) (quotes, backslashes, openers, closers uint64)
TEXT ·classify(SB), NOSPLIT, $0-40
	MOVQ    block+0(FP), SI
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MARKS(0x22, quotes+8(FP))
	MARKS(0x5c, backslashes+16(FP))
	SPLAT(0x20, X2, Y2) // this bit turns brackets into braces
	VPOR    Y2, Y0, Y0
	VPOR    Y2, Y1, Y1
	MARKS(0x7b, openers+24(FP))
	MARKS(0x7d, closers+32(FP))
	VZEROUPPER
	RET
