//go:build !purego

#include "go_asm.h"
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
	ANDNL   (8*i)(SI), DX, AX;    \
	ANDNL   (8*i+8)(SI), DX, R10; \
	VMOVQ   (BX)(AX*8), X;        \
	VMOVHPD (BX)(R10*8), X, X

#define EIGHT_SLOTS(i, X, Y, Z) \
	SLOTS(i, X);                \
	SLOTS((i+2), X6);           \
	SLOTS((i+4), X7);           \
	SLOTS((i+6), X8);           \
	VINSERTI128  $1, X6, Y, Y;  \
	VINSERTI128  $1, X8, Y7, Y7; \
	VINSERTI64X4 $1, Y7, Z, Z

// COUNT sets up the constants for LIST.
#define COUNT \
	XORQ         R9, R9;              \ // tries listed
	VPMOVZXBD    counting<>(SB), Z14; \ // the numbers of this step's tries
	MOVL         $16, AX;             \
	VPBROADCASTD AX, Z12;             \
	VPADDD       Z14, Z14, Z11           // selects the low halves of two vectors

// LIST appends this step's tries that K marks to the list at R8. It compresses
// to a register, since straight to memory is slow on AMD.
#define LIST(K) \
	VPCOMPRESSD.Z Z14, K, Z5;     \
	VMOVDQU32     Z5, (R8)(R9*4); \
	KMOVW         K, AX;          \
	POPCNTL       AX, AX;         \
	ADDQ          AX, R9;         \
	VPADDD        Z12, Z14, Z14

// func pickAVX512(table Alias, words []uint64, cells, border []uint32) int
TEXT ·pickAVX512(SB), NOSPLIT, $0-104
	MOVQ table_base+0(FP), BX
	MOVQ table_len+8(FP), DX
	MOVQ words_base+24(FP), SI
	MOVQ words_len+32(FP), CX
	MOVQ cells_base+48(FP), DI
	MOVQ border_base+72(FP), R8

	COUNT
	DECQ         DX
	VPBROADCASTD DX, Z15       // slot mask
	NOTL         DX            // since ANDN loads and masks in one instruction
	MOVL         $1, AX
	VPBROADCASTD AX, Z13
	VPADDD       Z11, Z13, Z10 // selects the high halves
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

	VPTESTMD Z13, Z2, K4
	LIST(K4)
	ADDQ     $128, SI
	ADDQ     $64, DI

more:
	SUBQ $16, CX
	JGE  next

	MOVQ R9, ret+96(FP)
	VZEROUPPER
	RET

// SPANS loads four spans from the table at BX, whose indices are at a, b, c
// and d. One load fetches both ends of a span, where gathers would need two.
#define SPANS(a, b, c, d, X, Z) \
	MOVL         a, AX;                 \
	MOVL         b, DX;                 \
	MOVL         c, R10;                \
	MOVL         d, R11;                \
	ADDQ         AX, AX;                \
	ADDQ         DX, DX;                \
	ADDQ         R10, R10;              \
	ADDQ         R11, R11;              \
	VMOVUPD      (BX)(AX*8), X;         \
	VINSERTF32X4 $1, (BX)(DX*8), Z, Z;  \
	VINSERTF32X4 $2, (BX)(R10*8), Z, Z; \
	VINSERTF32X4 $3, (BX)(R11*8), Z, Z

// PLACE stores eight points. Z0 holds the even tries' spans, Z1 the odd ones',
// and Z15 ones.
#define PLACE(words, out) \
	VUNPCKLPD Z1, Z0, Z2;     \ // Lo
	VUNPCKHPD Z1, Z0, Z3;     \ // Hi
	VPSRLQ    $12, words, Z4; \
	VPORQ     Z15, Z4, Z4;    \
	VSUBPD    Z15, Z4, Z4;    \ // uniform
	VSUBPD    Z2, Z3, Z3;     \
	VMULPD    Z4, Z3, Z3;     \
	VADDPD    Z2, Z3, Z3;     \
	VMOVUPD   Z3, out

#define ONE $0x3ff0000000000000

// func placeAVX512(spans []Span, ids []uint32, words []uint64, dst []float64)
TEXT ·placeAVX512(SB), NOSPLIT, $0-96
	MOVQ         spans_base+0(FP), BX
	MOVQ         ids_base+24(FP), R8
	MOVQ         words_base+48(FP), SI
	MOVQ         words_len+56(FP), CX
	MOVQ         dst_base+72(FP), DI
	MOVQ         ONE, AX
	VPBROADCASTQ AX, Z15
	JMP          more

next:
	SPANS(0(R8), 8(R8), 16(R8), 24(R8), X0, Z0)
	SPANS(4(R8), 12(R8), 20(R8), 28(R8), X1, Z1)
	PLACE(0(SI), 0(DI))
	ADDQ $32, R8
	ADDQ $64, SI
	ADDQ $64, DI

more:
	SUBQ $8, CX
	JGE  next

	VZEROUPPER
	RET

// LAYERS loads the grids that words i, i+2, i+4 and i+6 pick. R11 is the complement of slotBits.
#define LAYERS(i, X, Z) \
	ANDNL        (8*i)(SI), R11, AX;     \
	ANDNL        (8*i+16)(SI), R11, DX;  \
	ANDNL        (8*i+32)(SI), R11, R10; \
	ANDNL        (8*i+48)(SI), R11, R12; \
	VMOVUPD      (BX)(AX*1), X;          \
	VINSERTF32X4 $1, (BX)(DX*1), Z, Z;   \
	VINSERTF32X4 $2, (BX)(R10*1), Z, Z;  \
	VINSERTF32X4 $3, (BX)(R12*1), Z, Z

// EIGHT_LAYERS stores the points of words i to i+7, which are in Z. Z15 holds 2^52,
// whose mantissa counts in ones.
#define EIGHT_LAYERS(i, Z) \
	LAYERS(i, X0, Z0);     \
	LAYERS((i+1), X1, Z1); \
	VUNPCKLPD Z1, Z0, Z2;  \ // Lo
	VUNPCKHPD Z1, Z0, Z3;  \ // Step
	VPSRLQ    $12, Z, Z4;  \
	VPORQ     Z15, Z4, Z4; \
	VSUBPD    Z15, Z4, Z4; \ // the number of steps
	VMULPD    Z4, Z3, Z3;  \
	VADDPD    Z2, Z3, Z3;  \
	VMOVUPD   Z3, (8*i)(DI)

// func layerAVX512(layers *Layers, words []uint64, dst []float64, rest []uint32) int
TEXT ·layerAVX512(SB), NOSPLIT, $0-88
	MOVQ layers+0(FP), BX
	MOVQ words_base+8(FP), SI
	MOVQ words_len+16(FP), CX
	MOVQ dst_base+32(FP), DI
	MOVQ rest_base+56(FP), R8

	COUNT
	MOVQ         $0x4330000000000000, AX
	VPBROADCASTQ AX, Z15
	MOVL         $~const_slotBits, R11
	VPBROADCASTD R11, Z10
	VPBROADCASTD Layers_Count(BX), Z13
	VPSLLD       $const_slotShift, Z13, Z13
	JMP          more

next:
	VMOVDQU64 0(SI), Z6
	VMOVDQU64 64(SI), Z7
	EIGHT_LAYERS(0, Z6)
	EIGHT_LAYERS(8, Z7)

	VPERMT2D Z7, Z11, Z6
	VPANDND  Z6, Z10, Z6     // the slots alone
	VPCMPUD  $5, Z13, Z6, K1 // not less than
	LIST(K1)
	ADDQ     $128, SI
	ADDQ     $128, DI

more:
	SUBQ $16, CX
	JGE  next

	MOVQ R9, ret+80(FP)
	VZEROUPPER
	RET

// TRY leaves the cell of try i in R11, and the index of its first word in AX.
#define TRY(i) \
	MOVL  (4*(i))(R12), AX; \
	MOVL  (R13)(AX*4), R11; \
	IMULL DX, AX

// FOUR_TRIES takes tries i, i+1, i+4 and i+5. It leaves the top 16 bits of their
// words in Z, and their roofs in Yroofs. Each 256 bits of Z hold words 0 and 1 of two
// tries, and then their words 2 and 3.
#define FOUR_TRIES(i, Y, Z, Xroofs, Yroofs) \
	TRY(i);                                   \
	VMOVDQU      (SI)(AX*8), Y;               \
	VMOVQ        (BX)(R11*8), Xroofs;         \
	TRY(i+1);                                 \
	VMOVDQU      (SI)(AX*8), Y8;              \
	VMOVHPD      (BX)(R11*8), Xroofs, Xroofs; \
	TRY(i+4);                                 \
	VINSERTI64X4 $1, (SI)(AX*8), Z, Z;        \
	VMOVQ        (BX)(R11*8), X9;             \
	TRY(i+5);                                 \
	VINSERTI64X4 $1, (SI)(AX*8), Z8, Z8;      \
	VMOVHPD      (BX)(R11*8), X9, X9;         \
	VINSERTI128  $1, X9, Yroofs, Yroofs;      \
	VSHUFPS      $0xdd, Z8, Z, Z;             \
	VPSRAD       $16, Z, Z

// func tiltAVX512(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64, out *Tilted) (above, inBand int)
TEXT ·tiltAVX512(SB), NOSPLIT, $0-152
	MOVQ roofs_base+0(FP), BX
	MOVQ dim+24(FP), DX
	MOVQ cells_base+32(FP), R13
	MOVQ tries_base+56(FP), R12
	MOVQ tries_len+64(FP), CX
	MOVQ words_base+80(FP), SI
	MOVQ heights_base+104(FP), DI
	MOVQ out+128(FP), R10
	XORQ R8, R8                  // tries above
	XORQ R9, R9                  // tries in the band

	MOVL         $0x80008000, AX
	VPBROADCASTD AX, Z15
	MOVL         $0x00010001, AX
	VPBROADCASTD AX, Z14
	MOVL         $0x0000ffff, AX
	VPBROADCASTD AX, Z11
	VPMOVZXBD    counting<>(SB), Z13
	VPXORD       Z12, Z12, Z12
	VMOVDQU32    Z12, (R12)(CX*4)    // The last step reads past the list.
	JMP          more

next:
	FOUR_TRIES(0, Y0, Z0, X4, Y4)
	FOUR_TRIES(2, Y1, Z1, X5, Y5)
	FOUR_TRIES(8, Y2, Z2, X6, Y6)
	FOUR_TRIES(10, Y3, Z3, X7, Y7)
	VPACKSSDW    Z1, Z0, Z0
	VPACKSSDW    Z3, Z2, Z2
	VSHUFI64X2   $0xdd, Z2, Z0, Z1
	VSHUFI64X2   $0x88, Z2, Z0, Z0
	VPXORD       Z15, Z0, Z0
	VPXORD       Z15, Z1, Z1
	VPORD        Z14, Z0, Z0       // offsets 0 and 1
	VPORD        Z14, Z1, Z1
	VPANDD       Z11, Z1, Z1       // offset 2
	VINSERTI64X4 $1, Y6, Z4, Z4
	VINSERTI64X4 $1, Y7, Z5, Z5
	VSHUFPS      $0x88, Z5, Z4, Z2 // slopes 0 and 1
	VSHUFPS      $0xdd, Z5, Z4, Z3 // slope 2, and the band
	VPMADDWD     Z2, Z0, Z0
	VPMADDWD     Z3, Z1, Z1
	VPADDD       Z1, Z0, Z0        // lift

	VPSRAD       $1, (DI), Z1
	VPSUBD       Z0, Z1, Z1          // excess
	VPSRAD       $31, Z1, Z2         // under
	VPXORD       Z2, Z1, Z1          // depth
	VPXORD       Z2, Z0, Z0
	VPSUBD       Z0, Z2, Z0          // lift, once reflected
	VPSRLD       $15, Z1, Z1
	VPSRLD       $16, Z3, Z3
	VPBROADCASTD CX, Z4
	VPCMPGTD     Z13, Z4, K1         // in the list
	VPCMPEQD     Z12, Z2, K1, K2     // above
	VPCMPGTD     Z1, Z3, K1, K3      // in the band

	VMOVDQU32     (R12), Z1
	VPCOMPRESSD.Z Z1, K2, Z2
	MOVQ          Tilted_Above(R10), R11
	VMOVDQU32     Z2, (R11)(R8*4)
	KMOVW         K2, AX
	POPCNTL       AX, AX
	ADDQ          AX, R8

	VPCOMPRESSD.Z Z1, K3, Z2
	VPCOMPRESSD.Z Z0, K3, Z3
	MOVQ          Tilted_InBand(R10), R11
	VMOVDQU32     Z2, (R11)(R9*4)
	MOVQ          Tilted_Lifts(R10), R11
	VMOVDQU32     Z3, (R11)(R9*4)
	KMOVW         K3, AX
	POPCNTL       AX, AX
	ADDQ          AX, R9

	ADDQ $64, R12
	ADDQ $64, DI
	SUBQ $16, CX

more:
	TESTQ CX, CX
	JG    next

	MOVQ R8, above+136(FP)
	MOVQ R9, inBand+144(FP)
	VZEROUPPER
	RET
