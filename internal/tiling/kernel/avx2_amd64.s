//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// kernel_generic.go is the specification of each function here.

#define ROTATE(n, x, spare) \
	VPSLLQ $n, x, spare;  \
	VPSRLQ $(64-n), x, x; \
	VPOR   spare, x, x

// STEP advances four lanes and stores their output.
#define STEP(s0, s1, s2, s3, out) \
	VPADDQ  s0, s3, Y8;  \
	ROTATE(23, Y8, Y9);  \
	VPADDQ  s0, Y8, Y8;  \
	VMOVDQU Y8, out;     \
	VPSLLQ  $17, s1, Y8; \
	VPXOR   s0, s2, s2;  \
	VPXOR   s1, s3, s3;  \
	VPXOR   s2, s1, s1;  \
	VPXOR   s3, s0, s0;  \
	VPXOR   Y8, s2, s2;  \
	ROTATE(45, s3, Y9)

// func randomAVX2(gen *Generator, words []uint64)
TEXT ·randomAVX2(SB), NOSPLIT, $0-32
	MOVQ gen+0(FP), AX
	XORQ BX, BX        // The registers hold half the lanes: the offset of these.

half:
	MOVQ    words_base+8(FP), DI
	MOVQ    words_len+16(FP), CX
	VMOVDQU 0(AX)(BX*1), Y0
	VMOVDQU 32(AX)(BX*1), Y1
	VMOVDQU 128(AX)(BX*1), Y2
	VMOVDQU 160(AX)(BX*1), Y3
	VMOVDQU 256(AX)(BX*1), Y4
	VMOVDQU 288(AX)(BX*1), Y5
	VMOVDQU 384(AX)(BX*1), Y6
	VMOVDQU 416(AX)(BX*1), Y7
	ADDQ    BX, DI
	JMP     more

next:
	STEP(Y0, Y2, Y4, Y6, 0(DI))
	STEP(Y1, Y3, Y5, Y7, 32(DI))
	ADDQ $128, DI

more:
	SUBQ $16, CX
	JGE  next

	VMOVDQU Y0, 0(AX)(BX*1)
	VMOVDQU Y1, 32(AX)(BX*1)
	VMOVDQU Y2, 128(AX)(BX*1)
	VMOVDQU Y3, 160(AX)(BX*1)
	VMOVDQU Y4, 256(AX)(BX*1)
	VMOVDQU Y5, 288(AX)(BX*1)
	VMOVDQU Y6, 384(AX)(BX*1)
	VMOVDQU Y7, 416(AX)(BX*1)
	XORQ    $64, BX
	JNZ     half
	VZEROUPPER
	RET

// SLOTS loads the slots of words i to i+3. Plain loads beat a gather on most
// processors that lack AVX-512.
#define SLOTS(i, X, Y) \
	ANDNL       (8*i)(SI), DX, AX;     \
	ANDNL       (8*i+8)(SI), DX, R11;  \
	ANDNL       (8*i+16)(SI), DX, R12; \
	ANDNL       (8*i+24)(SI), DX, R13; \
	VMOVQ       (BX)(AX*8), X;         \
	VMOVHPD     (BX)(R11*8), X, X;     \
	VMOVQ       (BX)(R12*8), X8;       \
	VMOVHPD     (BX)(R13*8), X8, X8;   \
	VINSERTI128 $1, X8, Y, Y

#define SPREAD(value, X, Y) \
	MOVL         value, AX; \
	VMOVQ        AX, X;     \
	VPBROADCASTD X, Y

// COUNT sets up the constants for LIST.
#define COUNT \
	XORQ         R9, R9;            \ // tries listed
	LEAQ         ·setBits(SB), R10; \
	VPXOR        Y14, Y14, Y14;     \ // the number of this step's first try
	MOVQ         $8, AX;            \
	VMOVQ        AX, X13;           \
	VPBROADCASTD X13, Y13

// LIST appends this step's tries whose sign bit is set in Y to the list at R8.
#define LIST(Y) \
	VMOVMSKPS Y, AX;           \
	VPMOVZXBD (R10)(AX*8), Y1; \
	VPADDD    Y14, Y1, Y1;     \
	VMOVDQU   Y1, (R8)(R9*4);  \
	POPCNTL   AX, AX;          \
	ADDQ      AX, R9;          \
	VPADDD    Y13, Y14, Y14

// func pickAVX2(table Alias, words []uint64, cells, border []uint32) int
TEXT ·pickAVX2(SB), NOSPLIT, $0-104
	MOVQ table_base+0(FP), BX
	MOVQ table_len+8(FP), DX
	MOVQ words_base+24(FP), SI
	MOVQ words_len+32(FP), CX
	MOVQ cells_base+48(FP), DI
	MOVQ border_base+72(FP), R8

	COUNT
	DECQ         DX
	VMOVQ        DX, X15
	VPBROADCASTD X15, Y15 // slot mask
	NOTL         DX       // since ANDN loads and masks in one instruction
	JMP          more

next:
	SLOTS(0, X0, Y0)
	SLOTS(4, X1, Y1)

	// Part the halves. The tries then stand in the order 0 1 4 5 2 3 6 7.
	VMOVDQU (SI), Y2
	VSHUFPS $0xdd, 32(SI), Y2, Y3 // the words' high halves
	VSHUFPS $0x88, 32(SI), Y2, Y2
	VPAND   Y15, Y2, Y2           // own tiles
	VSHUFPS $0xdd, Y1, Y0, Y4     // weights that stay
	VSHUFPS $0x88, Y1, Y0, Y0     // aliases

	VPMAXUD   Y4, Y3, Y4
	VPCMPEQD  Y4, Y3, Y4     // not less than
	VBLENDVPS Y4, Y0, Y2, Y0
	VPERMQ    $0xd8, Y0, Y0  // tiles, in order
	VPSRLD    $1, Y0, Y1
	VMOVDQU   Y1, (DI)

	VPSLLD $31, Y0, Y0
	LIST(Y0)
	ADDQ   $64, SI
	ADDQ   $32, DI

more:
	SUBQ $8, CX
	JGE  next

	MOVQ R9, ret+96(FP)
	VZEROUPPER
	RET

// ROW copies the row of cell i. The next row overwrites the excess.
#define ROW(i, V) \
	MOVL    (4*i)(SI), AX; \
	IMULQ   DX, AX;        \
	VMOVDQU (BX)(AX*1), V; \
	VMOVDQU V, (DI);       \
	ADDQ    DX, DI

// PAIR is ROW for two axes, whose row is one word.
#define PAIR(i) \
	MOVL (4*i)(SI), AX;  \
	MOVQ (BX)(AX*8), AX; \
	MOVQ AX, (8*i)(DI)

// func expandAVX2(rows []uint32, dim int, cells, ids []uint32)
TEXT ·expandAVX2(SB), NOSPLIT, $0-80
	MOVQ rows_base+0(FP), BX
	MOVQ dim+24(FP), DX
	MOVQ cells_base+32(FP), SI
	MOVQ cells_len+40(FP), CX
	MOVQ ids_base+56(FP), DI
	SHLQ $2, DX                // bytes in a row
	CMPQ DX, $8
	JEQ  morePairs
	CMPQ DX, $16
	JLE  moreShort             // a narrower load straddles fewer cache lines
	CMPQ DX, $32
	JLE  moreLong
	JMP  moreDouble

pairs:
	PAIR(0)
	PAIR(1)
	PAIR(2)
	PAIR(3)
	PAIR(4)
	PAIR(5)
	PAIR(6)
	PAIR(7)
	ADDQ $32, SI
	ADDQ $64, DI

morePairs:
	SUBQ $8, CX
	JGE  pairs
	RET

short:
	ROW(0, X0)
	ROW(1, X0)
	ROW(2, X0)
	ROW(3, X0)
	ADDQ $16, SI

moreShort:
	SUBQ $4, CX
	JGE  short
	RET

long:
	ROW(0, Y0)
	ADDQ $4, SI

moreLong:
	SUBQ $1, CX
	JGE  long
	VZEROUPPER
	RET

double: // nine to sixteen axes
	ROW(0, Y0)
	VMOVDQU 32(BX)(AX*1), Y0
	VMOVDQU Y0, (R8)
	ADDQ    $4, SI

moreDouble:
	LEAQ 32(DI), R8  // the second half of the next row
	SUBQ $1, CX
	JGE  double
	VZEROUPPER
	RET

// SPANS loads two spans from the table at BX, whose indices are at a and b.
#define SPANS(a, b, X, Y) \
	MOVL        a, AX;         \
	MOVL        b, DX;         \
	ADDQ        AX, AX;        \
	ADDQ        DX, DX;        \
	VMOVUPD     (BX)(AX*8), X; \
	VINSERTF128 $1, (BX)(DX*8), Y, Y

// PLACE stores four points. Y0 holds the even tries' spans, Y1 the odd ones',
// and Y15 ones. It leaves the lower ends in Y2 and the upper ends in Y5.
#define PLACE(words, out) \
	VUNPCKLPD Y1, Y0, Y2;     \
	VUNPCKHPD Y1, Y0, Y5;     \
	VPSRLQ    $12, words, Y4; \
	VPOR      Y15, Y4, Y4;    \
	VSUBPD    Y15, Y4, Y4;    \ // uniform
	VSUBPD    Y2, Y5, Y3;     \
	VMULPD    Y4, Y3, Y3;     \
	VADDPD    Y2, Y3, Y3;     \
	VMOVUPD   Y3, out

#define ONES \
	MOVQ         $0x3ff0000000000000, AX; \
	VMOVQ        AX, X15;                 \
	VPBROADCASTQ X15, Y15

// func placeAVX2(spans []Span, ids []uint32, words []uint64, dst []float64)
TEXT ·placeAVX2(SB), NOSPLIT, $0-96
	MOVQ spans_base+0(FP), BX
	MOVQ ids_base+24(FP), R8
	MOVQ words_base+48(FP), SI
	MOVQ words_len+56(FP), CX
	MOVQ dst_base+72(FP), DI
	ONES
	JMP  more

next:
	VMOVDQU (SI), Y6
	SPANS(0(R8), 8(R8), X0, Y0)
	SPANS(4(R8), 12(R8), X1, Y1)
	PLACE(Y6, 0(DI))
	ADDQ    $16, R8
	ADDQ    $32, SI
	ADDQ    $32, DI

more:
	SUBQ $4, CX
	JGE  next

	VZEROUPPER
	RET

// func judgeAVX2(heights []Span, cells, tries []uint32, words []uint64, values []float64, rejected []uint32) (n int, within bool)
TEXT ·judgeAVX2(SB), NOSPLIT, $0-153
	MOVQ     heights_base+0(FP), BX
	MOVQ     cells_base+24(FP), R11
	MOVQ     tries_base+48(FP), R12
	MOVQ     tries_len+56(FP), CX
	MOVQ     words_base+72(FP), SI
	MOVQ     values_base+96(FP), DI
	MOVQ     rejected_base+120(FP), R8
	LEAQ     ·setBits(SB), R10
	XORQ     R9, R9                    // tries listed
	VPCMPEQD Y14, Y14, Y14             // all within, so far
	ONES
	JMP      more

next:
	MOVL    0(R12), AX
	MOVL    8(R12), DX
	SPANS((R11)(AX*4), (R11)(DX*4), X0, Y0)
	MOVL    4(R12), AX
	MOVL    12(R12), DX
	SPANS((R11)(AX*4), (R11)(DX*4), X1, Y1)
	VMOVDQU (SI), Y6
	PLACE(Y6, Y7)

	VMOVUPD (DI), Y6
	VCMPPD  $2, Y6, Y2, Y2 // Lo <= value
	VCMPPD  $2, Y5, Y6, Y5 // value <= Hi
	VPAND   Y2, Y5, Y5
	VPAND   Y5, Y14, Y14
	VCMPPD  $5, Y6, Y7, Y7 // not height < value

	VMOVMSKPD Y7, AX
	VPMOVZXBD (R10)(AX*8), X1
	VMOVDQU   (R12), X0
	VPERMILPS X1, X0, X0
	VMOVDQU   X0, (R8)(R9*4)
	POPCNTL   AX, AX
	ADDQ      AX, R9

	ADDQ $16, R12
	ADDQ $32, SI
	ADDQ $32, DI

more:
	SUBQ $4, CX
	JGE  next

	MOVQ      R9, n+144(FP)
	VMOVMSKPD Y14, AX
	CMPL      AX, $15
	SETEQ     within+152(FP)
	VZEROUPPER
	RET

// GRID stores four points, whose grids have their ends in lo and their steps in step.
// Y15 holds 2^52, whose mantissa counts in ones.
#define GRID(words, lo, step, out) \
	VPSRLQ  $12, words, Y4; \
	VPOR    Y15, Y4, Y4;    \
	VSUBPD  Y15, Y4, Y4;    \ // the number of steps
	VMULPD  step, Y4, Y4;   \
	VADDPD  lo, Y4, Y4;     \
	VMOVUPD Y4, out

#define TWO_TO_52 \
	MOVQ         $0x4330000000000000, AX; \
	VMOVQ        AX, X15;                 \
	VPBROADCASTQ X15, Y15

// RECTANGLES stores the points of tries i and i+1.
#define RECTANGLES(i) \
	MOVL        (4*i)(R8), AX;                        \
	MOVL        (4*i+4)(R8), DX;                      \
	SHLL        $5, AX;                               \
	SHLL        $5, DX;                               \
	VMOVUPD     rectangle_lo(BX)(AX*1), X0;           \
	VMOVUPD     rectangle_step(BX)(AX*1), X1;         \
	VINSERTF128 $1, rectangle_lo(BX)(DX*1), Y0, Y0;   \
	VINSERTF128 $1, rectangle_step(BX)(DX*1), Y1, Y1; \
	VMOVDQU     (16*i)(SI), Y6;                       \
	GRID(Y6, Y0, Y1, (16*i)(DI))

// func placeRectanglesAVX2(rectangles []rectangle, cells []uint32, words []uint64, dst []float64)
TEXT ·placeRectanglesAVX2(SB), NOSPLIT, $0-96
	MOVQ rectangles_base+0(FP), BX
	MOVQ cells_base+24(FP), R8
	MOVQ cells_len+32(FP), CX
	MOVQ words_base+48(FP), SI
	MOVQ dst_base+72(FP), DI
	TWO_TO_52
	JMP  more

next:
	RECTANGLES(0)
	RECTANGLES(2)
	RECTANGLES(4)
	RECTANGLES(6)
	ADDQ $32, R8
	ADDQ $128, SI
	ADDQ $128, DI

more:
	SUBQ $8, CX
	JGE  next

	VZEROUPPER
	RET

// GRIDS loads two grids from the table at BX, whose indices are at a and b.
// RORX loads an index and doubles it in one instruction.
#define GRIDS(a, b, X, Y) \
	RORXL       $31, a, AX;    \
	RORXL       $31, b, DX;    \
	VMOVUPD     (BX)(AX*8), X; \
	VINSERTF128 $1, (BX)(DX*8), Y, Y

// FOUR_AXES stores coordinates i to i+3, the indices of whose grids are at a, b, c and d.
#define FOUR_AXES(i, a, b, c, d) \
	GRIDS(a, c, X0, Y0);     \
	GRIDS(b, d, X1, Y1);     \
	VUNPCKLPD Y1, Y0, Y2;    \
	VUNPCKHPD Y1, Y0, Y3;    \
	VMOVDQU   (8*i)(SI), Y6; \
	GRID(Y6, Y2, Y3, (8*i)(DI))

// CUBOID sets R so that AXIS(k, R) is the index of axis k of try i. It also fetches the
// row of a later try into the cache.
#define CUBOID(i, R) \
	MOVL       (4*(i+const_Width))(R8), R; \
	LEAQ       (R)(R*2), R;                \
	PREFETCHT0 AXIS(1, R);                 \
	MOVL       (4*i)(R8), R;               \
	LEAQ       (R)(R*2), R

#define AXIS(k, R) (4*k)(R12)(R*4)

// func placeCuboidsAVX2(grids []Grid, rows, cells []uint32, words []uint64, dst []float64)
TEXT ·placeCuboidsAVX2(SB), NOSPLIT, $0-120
	MOVQ grids_base+0(FP), BX
	MOVQ rows_base+24(FP), R12
	MOVQ cells_base+48(FP), R8
	MOVQ cells_len+56(FP), CX
	MOVQ words_base+72(FP), SI
	MOVQ dst_base+96(FP), DI
	TWO_TO_52
	JMP  more

next:
	CUBOID(0, R9)
	CUBOID(1, R10)
	FOUR_AXES(0, AXIS(0, R9), AXIS(1, R9), AXIS(2, R9), AXIS(0, R10))
	CUBOID(2, R9)
	FOUR_AXES(4, AXIS(1, R10), AXIS(2, R10), AXIS(0, R9), AXIS(1, R9))
	CUBOID(3, R10)
	FOUR_AXES(8, AXIS(2, R9), AXIS(0, R10), AXIS(1, R10), AXIS(2, R10))
	ADDQ $16, R8
	ADDQ $96, SI
	ADDQ $96, DI

more:
	SUBQ $4, CX
	JGE  next

	VZEROUPPER
	RET

// LAYERS loads the grids that words i and i+2 pick. R11 is the complement of slotBits.
#define LAYERS(i, X, Y) \
	ANDNL       (8*i)(SI), R11, AX;    \
	ANDNL       (8*i+16)(SI), R11, DX; \
	VMOVUPD     (BX)(AX*1), X;         \
	VINSERTF128 $1, (BX)(DX*1), Y, Y

// FOUR_LAYERS stores the points of words i to i+3, which are in Y.
#define FOUR_LAYERS(i, Y) \
	LAYERS(i, X0, Y0);      \
	LAYERS((i+1), X1, Y1);  \
	VUNPCKLPD Y1, Y0, Y2;   \
	VUNPCKHPD Y1, Y0, Y3;   \
	GRID(Y, Y2, Y3, (8*i)(DI))

// func layerAVX2(layers *Layers, words []uint64, dst []float64, rest []uint32) int
TEXT ·layerAVX2(SB), NOSPLIT, $0-88
	MOVQ layers+0(FP), BX
	MOVQ words_base+8(FP), SI
	MOVQ words_len+16(FP), CX
	MOVQ dst_base+32(FP), DI
	MOVQ rest_base+56(FP), R8
	XORQ R9, R9               // tries listed
	XORQ R10, R10             // the number of this step's first try

	TWO_TO_52
	MOVL         $~const_slotBits, R11
	SPREAD(R11, X11, Y11)
	MOVQ         Layers_Count(BX), AX
	DECQ         AX
	SHLQ         $const_slotShift, AX
	VMOVQ        AX, X12
	VPBROADCASTW X12, Y12              // the last slot that has a layer
	MOVQ         $0x0703060205010400, AX
	VMOVQ        AX, X13
	VPMOVZXBD    X13, Y13              // puts packed pairs of tries back in order
	JMP          more

next:
	VMOVDQU   0(SI), Y6
	VMOVDQU   32(SI), Y7
	VMOVDQU   64(SI), Y8
	VMOVDQU   96(SI), Y9
	VSHUFPS   $0x88, Y7, Y6, Y0
	VSHUFPS   $0x88, Y9, Y8, Y1
	VPANDN    Y0, Y11, Y0
	VPANDN    Y1, Y11, Y1
	VPACKUSDW Y1, Y0, Y0
	VPERMD    Y0, Y13, Y0       // the sixteen slots
	VPCMPGTW  Y12, Y0, Y0
	VPMOVMSKB Y0, R12
	FOUR_LAYERS(0, Y6)
	FOUR_LAYERS(4, Y7)
	FOUR_LAYERS(8, Y8)
	FOUR_LAYERS(12, Y9)

	// Bit 2i marks try i. The first round runs even if there is none, and then lists
	// nothing. So the branch is seldom taken, and seldom mispredicted.
	ANDL $0x55555555, R12

list:
	TZCNTL  R12, AX
	SHRL    $1, AX
	ADDL    R10, AX
	MOVL    AX, (R8)(R9*4)
	BLSRL   R12, R12       // sets the carry if there was no bit to clear
	LEAQ    1(R9), AX
	CMOVQCC AX, R9
	JNZ     list

	ADDQ $128, SI
	ADDQ $128, DI
	ADDQ $16, R10

more:
	CMPQ R10, CX
	JLT  next

	MOVQ R9, ret+80(FP)
	VZEROUPPER
	RET

// TRY loads four words from the row of try i, and leaves its cell in R11.
#define TRY(i, Y) \
	MOVL    (4*i)(R12), AX;   \
	MOVL    (R13)(AX*4), R11; \
	IMULL   DX, AX;           \
	VMOVDQU (SI)(AX*8), Y

// TWO_TRIES leaves the top 16 bits of the words of tries i and i+1 in Y, as
// words 0 and 1 of each and then 2 and 3 of each, and their roofs in X.
#define TWO_TRIES(i, Y, X) \
	TRY(i, Y);                 \
	VMOVQ   (BX)(R11*8), X;    \
	TRY((i+1), Y8);            \
	VMOVHPD (BX)(R11*8), X, X; \
	VSHUFPS $0xdd, Y8, Y, Y;   \
	VPSRAD  $16, Y, Y

// func tiltAVX2(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64, out *Tilted) (above, inBand int)
TEXT ·tiltAVX2(SB), NOSPLIT, $0-152
	MOVQ roofs_base+0(FP), BX
	MOVQ dim+24(FP), DX
	MOVQ cells_base+32(FP), R13
	MOVQ tries_base+56(FP), R12
	MOVQ tries_len+64(FP), CX
	MOVQ words_base+80(FP), SI
	MOVQ heights_base+104(FP), DI
	LEAQ ·setBits(SB), R10
	XORQ R8, R8                  // tries above
	XORQ R9, R9                  // tries in the band

	SPREAD($0x80008000, X15, Y15)
	SPREAD($0x00010001, X14, Y14)
	VPMOVZXBD (8*255)(R10), Y13   // 0 to 7
	VPXOR     Y12, Y12, Y12
	VMOVDQU   Y12, (R12)(CX*4)    // The last step reads past the list.
	JMP       more

next:
	TWO_TRIES(0, Y0, X4)
	TWO_TRIES(2, Y1, X5)
	TWO_TRIES(4, Y2, X6)
	TWO_TRIES(6, Y3, X7)
	VPACKSSDW   Y1, Y0, Y0
	VPACKSSDW   Y3, Y2, Y2
	VPERM2I128  $0x31, Y2, Y0, Y1
	VPERM2I128  $0x20, Y2, Y0, Y0
	VPXOR       Y15, Y0, Y0
	VPXOR       Y15, Y1, Y1
	VPOR        Y14, Y0, Y0         // offsets 0 and 1
	VPOR        Y14, Y1, Y1
	VPBLENDW    $0xaa, Y12, Y1, Y1  // offset 2
	VINSERTI128 $1, X6, Y4, Y4
	VINSERTI128 $1, X7, Y5, Y5
	VSHUFPS     $0x88, Y5, Y4, Y2   // slopes 0 and 1
	VSHUFPS     $0xdd, Y5, Y4, Y3   // slope 2, and the band
	VPMADDWD    Y2, Y0, Y0
	VPMADDWD    Y3, Y1, Y1
	VPADDD      Y1, Y0, Y0          // lift

	VMOVDQU  (DI), Y1
	VPSRAD   $1, Y1, Y1
	VPSUBD   Y0, Y1, Y1  // excess
	VPSRAD   $31, Y1, Y2 // under
	VPXOR    Y2, Y1, Y1  // depth
	VPXOR    Y2, Y0, Y0
	VPSUBD   Y0, Y2, Y0  // lift, once reflected
	VPSRLD   $15, Y1, Y1
	VPSRLD   $16, Y3, Y3
	VPCMPGTD Y1, Y3, Y3
	SPREAD(CX, X4, Y4)
	VPCMPGTD Y13, Y4, Y4 // in the list
	VPANDN   Y4, Y2, Y2  // above
	VPAND    Y4, Y3, Y3  // in the band

	MOVQ      out+128(FP), R14
	VMOVMSKPS Y2, AX
	VPMOVZXBD (R10)(AX*8), Y2
	VPERMD    (R12), Y2, Y2
	MOVQ      Tilted_Above(R14), R11
	VMOVDQU   Y2, (R11)(R8*4)
	POPCNTL   AX, AX
	ADDQ      AX, R8

	VMOVMSKPS Y3, AX
	VPMOVZXBD (R10)(AX*8), Y3
	VPERMD    (R12), Y3, Y2
	VPERMD    Y0, Y3, Y0
	MOVQ      Tilted_InBand(R14), R11
	VMOVDQU   Y2, (R11)(R9*4)
	MOVQ      Tilted_Lifts(R14), R11
	VMOVDQU   Y0, (R11)(R9*4)
	POPCNTL   AX, AX
	ADDQ      AX, R9

	ADDQ $32, R12
	ADDQ $32, DI
	SUBQ $8, CX

more:
	TESTQ CX, CX
	JG    next

	MOVQ R8, above+136(FP)
	MOVQ R9, inBand+144(FP)
	VZEROUPPER
	RET
