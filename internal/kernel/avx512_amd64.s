//go:build !purego

#include "textflag.h"

// kernel_generic.go is the specification of each function here.

DATA counting<>+0(SB)/8, $0x0706050403020100
DATA counting<>+8(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL counting<>(SB), RODATA|NOPTR, $16

#define XOR3 $0x96

// STEP advances eight lanes and stores their output.
#define STEP(s0, s1, s2, s3, out) \
	VPADDQ     s0, s3, Z8;       \
	VPROLQ     $23, Z8, Z8;      \
	VPADDQ     s0, Z8, Z8;       \
	VMOVDQU64  Z8, out;          \
	VPSLLQ     $17, s1, Z8;      \
	VPXORQ     s1, s3, s3;       \
	VPTERNLOGQ XOR3, s0, s2, s1; \
	VPTERNLOGQ XOR3, s0, Z8, s2; \
	VPXORQ     s3, s0, s0;       \
	VPROLQ     $45, s3, s3

// func randomAVX512(gen *Generator, words []uint64)
TEXT ·randomAVX512(SB), NOSPLIT, $0-32
	MOVQ      gen+0(FP), AX
	MOVQ      words_base+8(FP), DI
	MOVQ      words_len+16(FP), CX
	VMOVDQU64 0(AX), Z0
	VMOVDQU64 64(AX), Z1
	VMOVDQU64 128(AX), Z2
	VMOVDQU64 192(AX), Z3
	VMOVDQU64 256(AX), Z4
	VMOVDQU64 320(AX), Z5
	VMOVDQU64 384(AX), Z6
	VMOVDQU64 448(AX), Z7
	JMP       more

next:
	STEP(Z0, Z2, Z4, Z6, 0(DI))
	STEP(Z1, Z3, Z5, Z7, 64(DI))
	ADDQ $128, DI

more:
	SUBQ $16, CX
	JGE  next

	VMOVDQU64 Z0, 0(AX)
	VMOVDQU64 Z1, 64(AX)
	VMOVDQU64 Z2, 128(AX)
	VMOVDQU64 Z3, 192(AX)
	VMOVDQU64 Z4, 256(AX)
	VMOVDQU64 Z5, 320(AX)
	VMOVDQU64 Z6, 384(AX)
	VMOVDQU64 Z7, 448(AX)
	VZEROUPPER
	RET

// SLOTS loads the slots of words i and i+1. Plain loads beat a gather on AMD,
// and on Intel once its microcode guards against Downfall.
#define SLOTS(i, X) \
	MOVL    (8*i)(SI), AX;    \
	MOVL    (8*i+8)(SI), R10; \
	ANDL    DX, AX;           \
	ANDL    DX, R10;          \
	VMOVQ   (BX)(AX*8), X;    \
	VMOVHPD (BX)(R10*8), X, X

#define EIGHT_SLOTS(i, X, Y, Z) \
	SLOTS(i, X);                \
	SLOTS((i+2), X6);           \
	SLOTS((i+4), X7);           \
	SLOTS((i+6), X8);           \
	VINSERTI128  $1, X6, Y, Y;  \
	VINSERTI128  $1, X8, Y7, Y7; \
	VINSERTI64X4 $1, Y7, Z, Z

// func pickAVX512(table Alias, words []uint64, cells, border []uint32) int
TEXT ·pickAVX512(SB), NOSPLIT, $0-104
	MOVQ table_base+0(FP), BX
	MOVQ table_len+8(FP), DX
	MOVQ words_base+24(FP), SI
	MOVQ words_len+32(FP), CX
	MOVQ cells_base+48(FP), DI
	MOVQ border_base+72(FP), R8
	XORQ R9, R9                 // tries listed

	DECQ         DX
	VPBROADCASTD DX, Z15             // slot mask
	VPMOVZXBD    counting<>(SB), Z14 // the tries' numbers
	MOVL         $1, AX
	VPBROADCASTD AX, Z13
	VPSLLD       $4, Z13, Z12        // sixteen
	VPADDD       Z14, Z14, Z11       // selects the low halves of two vectors
	VPADDD       Z11, Z13, Z10       // and the high halves
	JMP          more

next:
	VMOVDQU64 (SI), Z0
	VMOVDQA64 Z0, Z1
	VPERMT2D  64(SI), Z11, Z0
	VPERMT2D  64(SI), Z10, Z1 // the words' high halves
	VPANDD    Z15, Z0, Z0     // own tiles

	EIGHT_SLOTS(0, X2, Y2, Z2)
	EIGHT_SLOTS(8, X3, Y3, Z3)
	VMOVDQA64 Z2, Z4
	VPERMT2D  Z3, Z11, Z2    // aliases
	VPERMT2D  Z3, Z10, Z4    // weights that stay
	VPCMPUD   $1, Z4, Z1, K3 // less than
	VMOVDQA32 Z0, K3, Z2     // tiles
	VPSRLD    $1, Z2, Z3
	VMOVDQU32 Z3, (DI)

	VPTESTMD      Z13, Z2, K4
	VPCOMPRESSD.Z Z14, K4, Z5     // to a register: straight to memory is slow on AMD
	VMOVDQU32     Z5, (R8)(R9*4)
	KMOVW         K4, AX
	POPCNTL       AX, AX
	ADDQ          AX, R9

	VPADDD Z12, Z14, Z14
	ADDQ   $128, SI
	ADDQ   $64, DI

more:
	SUBQ $16, CX
	JGE  next

	MOVQ R9, ret+96(FP)
	VZEROUPPER
	RET

// SPANS loads spans[ids[i]], spans[ids[i+2]], and so on, four in all.
// One load fetches both ends of a span, where gathers would need two.
#define SPANS(i, X, Z) \
	MOVL         (4*i)(R8), AX;         \
	MOVL         (4*i+8)(R8), DX;       \
	MOVL         (4*i+16)(R8), R9;      \
	MOVL         (4*i+24)(R8), R10;     \
	ADDQ         AX, AX;                \
	ADDQ         DX, DX;                \
	ADDQ         R9, R9;                \
	ADDQ         R10, R10;              \
	VMOVUPD      (BX)(AX*8), X;         \
	VINSERTF32X4 $1, (BX)(DX*8), Z, Z;  \
	VINSERTF32X4 $2, (BX)(R9*8), Z, Z;  \
	VINSERTF32X4 $3, (BX)(R10*8), Z, Z

// func placeAVX512(spans []Span, ids []uint32, words []uint64, dst []float64)
TEXT ·placeAVX512(SB), NOSPLIT, $0-96
	MOVQ         spans_base+0(FP), BX
	MOVQ         ids_base+24(FP), R8
	MOVQ         words_base+48(FP), SI
	MOVQ         words_len+56(FP), CX
	MOVQ         dst_base+72(FP), DI
	MOVQ         $0x3ff0000000000000, AX
	VPBROADCASTQ AX, Z15                 // 1.0
	JMP          more

next:
	SPANS(0, X0, Z0)
	SPANS(1, X1, Z1)
	VUNPCKLPD Z1, Z0, Z2    // Lo
	VUNPCKHPD Z1, Z0, Z3    // Hi
	VPSRLQ    $12, (SI), Z4
	VPORQ     Z15, Z4, Z4
	VSUBPD    Z15, Z4, Z4   // uniform
	VSUBPD    Z2, Z3, Z3
	VMULPD    Z4, Z3, Z3
	VADDPD    Z2, Z3, Z3
	VMOVUPD   Z3, (DI)
	ADDQ      $32, R8
	ADDQ      $64, SI
	ADDQ      $64, DI

more:
	SUBQ $8, CX
	JGE  next

	VZEROUPPER
	RET
