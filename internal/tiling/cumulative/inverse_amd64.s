//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// inverse.oneByOne is the specification.

// FIND points row at the piece of probability i, whose slot is in AX. Floats that
// are not negative compare as their bits do.
#define FIND(i, row, search) \
	MOVL  (DX)(AX*4), row;       \
	IMULQ $piece__size, row;     \
	LEAQ  -piece__size(BX)(row*1), row; \
	MOVQ  (8*i)(SI)(R12*8), AX;  \
search:                          \
	ADDQ  $piece__size, row;     \
	CMPQ  AX, piece_to(row);     \
	JGT   search

// PAIR loads two neighbouring fields of the four pieces.
#define PAIR(field, first, second) \
	VMOVUPD     (field)(R8), X10;           \
	VMOVUPD     (field)(R9), X11;           \
	VINSERTF128 $1, (field)(R10), Y10, Y10; \
	VINSERTF128 $1, (field)(R11), Y11, Y11; \
	VUNPCKLPD   Y11, Y10, first;            \
	VUNPCKHPD   Y11, Y10, second

// STEP is one of Horner's.
#define STEP(term) \
	VADDPD term, Y1, Y1; \
	VMULPD Y0, Y1, Y1

#define CONSTANT(value, X, Y) \
	MOVQ         value, AX; \
	VMOVQ        AX, X;     \
	VPBROADCASTQ X, Y

// func quantilesAVX2(pieces []piece, guide []uint32, dst, probabilities []float64) int
TEXT ·quantilesAVX2(SB), NOSPLIT, $16-104
	MOVQ         pieces_base+0(FP), BX
	MOVQ         guide_base+24(FP), DX
	MOVQ         dst_base+48(FP), DI
	MOVQ         probabilities_base+72(FP), SI
	MOVQ         probabilities_len+80(FP), CX
	ANDQ         $~3, CX
	XORQ         R12, R12
	CONSTANT($0x3fefffffffffffff, X12, Y12) // the last float below 1
	CONSTANT($0x4090000000000000, X13, Y13) // for coarsen
	VCVTSI2SDQ   guide_len+32(FP), X13, X14
	VBROADCASTSD X14, Y14

next:
	VMOVUPD   (SI)(R12*8), Y0
	VPCMPGTQ  Y12, Y0, Y1
	VPOR      Y0, Y1, Y1
	VMOVMSKPD Y1, AX
	TESTL     AX, AX
	JNZ       done

	VMULPD      Y14, Y0, Y1
	VCVTTPD2DQY Y1, X1
	VMOVDQU     X1, (SP)
	MOVL        (SP), AX
	FIND(0, R8, search0)
	MOVL        4(SP), AX
	FIND(1, R9, search1)
	MOVL        8(SP), AX
	FIND(2, R10, search2)
	MOVL        12(SP), AX
	FIND(3, R11, search3)

	PAIR(piece_from, Y2, Y3)
	VSUBPD Y2, Y0, Y0
	PAIR(piece_scale, Y2, Y3)  // and lo
	VMULPD Y2, Y0, Y0
	VADDPD Y13, Y0, Y0
	VSUBPD Y13, Y0, Y0
	PAIR(piece_terms+24, Y4, Y5)
	VMULPD Y0, Y5, Y1
	STEP(Y4)
	PAIR(piece_terms+8, Y4, Y5)
	STEP(Y5)
	STEP(Y4)
	PAIR(piece_hi, Y4, Y5)     // and the first term
	STEP(Y5)
	VADDPD Y3, Y1, Y1
	VMINPD Y1, Y4, Y1

	VMOVUPD Y1, (DI)(R12*8)
	ADDQ    $4, R12
	CMPQ    R12, CX
	JLT     next

done:
	MOVQ R12, ret+96(FP)
	VZEROUPPER
	RET
