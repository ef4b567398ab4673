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
	MOVL        (8*i)(SI), AX;         \
	MOVL        (8*i+8)(SI), R11;      \
	MOVL        (8*i+16)(SI), R12;     \
	MOVL        (8*i+24)(SI), R13;     \
	ANDL        DX, AX;                \
	ANDL        DX, R11;               \
	ANDL        DX, R12;               \
	ANDL        DX, R13;               \
	VMOVQ       (BX)(AX*8), X;         \
	VMOVHPD     (BX)(R11*8), X, X;     \
	VMOVQ       (BX)(R12*8), X8;       \
	VMOVHPD     (BX)(R13*8), X8, X8;   \
	VINSERTI128 $1, X8, Y, Y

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
	JMP  moreLong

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

// SPANS loads two spans from the table at BX, whose indices MOV reads at a and b.
#define SPANS(MOV, a, b, X, Y) \
	MOV         a, AX;         \
	MOV         b, DX;         \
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
	SPANS(MOVL, 0(R8), 8(R8), X0, Y0)
	SPANS(MOVL, 4(R8), 12(R8), X1, Y1)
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
	SPANS(MOVL, (R11)(AX*4), (R11)(DX*4), X0, Y0)
	MOVL    4(R12), AX
	MOVL    12(R12), DX
	SPANS(MOVL, (R11)(AX*4), (R11)(DX*4), X1, Y1)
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

// func layerAVX2(layers *Layers, words []uint64, dst []float64, rest []uint32) int
TEXT ·layerAVX2(SB), NOSPLIT, $0-88
	MOVQ layers+0(FP), BX
	MOVQ words_base+8(FP), SI
	MOVQ words_len+16(FP), CX
	MOVQ dst_base+32(FP), DI
	MOVQ rest_base+56(FP), R8

	COUNT
	ONES
	VPBROADCASTD Layers_Count(BX), Y12
	VPSLLD       $24, Y12, Y12
	JMP          more

next:
	VMOVDQU 0(SI), Y6
	VMOVDQU 32(SI), Y7
	SPANS(MOVBLZX, 0(SI), 16(SI), X0, Y0)
	SPANS(MOVBLZX, 8(SI), 24(SI), X1, Y1)
	PLACE(Y6, 0(DI))
	SPANS(MOVBLZX, 32(SI), 48(SI), X0, Y0)
	SPANS(MOVBLZX, 40(SI), 56(SI), X1, Y1)
	PLACE(Y7, 32(DI))

	VSHUFPS  $0x88, Y7, Y6, Y6
	VPERMQ   $0xd8, Y6, Y6
	VPSLLD   $24, Y6, Y6       // the slots alone, in order
	VPMAXUD  Y12, Y6, Y7
	VPCMPEQD Y7, Y6, Y6        // not less than
	LIST(Y6)
	ADDQ     $64, SI
	ADDQ     $64, DI

more:
	SUBQ $8, CX
	JGE  next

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

#define SPREAD(value, X, Y) \
	MOVL         value, AX; \
	VMOVQ        AX, X;     \
	VPBROADCASTD X, Y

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
