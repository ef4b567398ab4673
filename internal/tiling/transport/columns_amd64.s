//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Every routine has dst in DI and its length in CX, and counts in AX.
#define BEGIN(result) \
	ANDQ ·vectorMask(SB), CX; \
	MOVQ CX, result; \
	JZ   none; \
	XORL AX, AX

#define END \
	ADDQ $4, AX; \
	CMPQ AX, CX; \
	JLT  loop; \
	VZEROUPPER; \
none: \
	RET

#define CONSTANT(bits, X, Y) \
	MOVQ         $bits, R8; \
	VMOVQ        R8, X; \
	VBROADCASTSD X, Y

#define SIGN 0x8000000000000000
#define ONE  0x3ff0000000000000

// func fillVectors(dst []float64, k float64) (done int)
TEXT ·fillVectors(SB), NOSPLIT, $0-40
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	BEGIN(done+32(FP))
	VBROADCASTSD k+24(FP), Y0

loop:
	VMOVUPD Y0, (DI)(AX*8)
	END

// func scaleVectors(dst []float64, k float64) (done int)
TEXT ·scaleVectors(SB), NOSPLIT, $0-40
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	BEGIN(done+32(FP))
	VBROADCASTSD k+24(FP), Y0

loop:
	VMULPD  (DI)(AX*8), Y0, Y1
	VMOVUPD Y1, (DI)(AX*8)
	END

// func clampVectors(dst []float64, k float64) (done int)
TEXT ·clampVectors(SB), NOSPLIT, $0-40
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	BEGIN(done+32(FP))
	VBROADCASTSD k+24(FP), Y0
	CONSTANT(SIGN, X1, Y1)
	VXORPD       Y0, Y1, Y1

loop:
	VMINPD  (DI)(AX*8), Y0, Y2 // Both give their first operand if it is NaN.
	VMAXPD  Y2, Y1, Y2
	VMOVUPD Y2, (DI)(AX*8)
	END

// func betweenVectors(x []float64, lo, hi float64) (done int)
TEXT ·betweenVectors(SB), NOSPLIT, $0-48
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	BEGIN(done+40(FP))
	VBROADCASTSD lo+24(FP), Y0
	VBROADCASTSD hi+32(FP), Y1

loop:
	VCMPPD    $0x11, (DI)(AX*8), Y0, Y2 // lo < x, and false for NaN
	VCMPPD    $0x1e, (DI)(AX*8), Y1, Y3 // hi > x
	VANDPD    Y2, Y3, Y2
	VMOVMSKPD Y2, R8
	CMPL      R8, $15
	JEQ       next
	MOVQ      AX, done+40(FP)
	MOVQ      AX, CX

next:
	END

// func multiplyVectors(dst, x []float64) (done int)
TEXT ·multiplyVectors(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	BEGIN(done+48(FP))

loop:
	VMOVUPD (SI)(AX*8), Y1
	VMULPD  (DI)(AX*8), Y1, Y1
	VMOVUPD Y1, (DI)(AX*8)
	END

// func addScaledVectors(dst []float64, k float64, x []float64) (done int)
TEXT ·addScaledVectors(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+32(FP), SI
	BEGIN(done+56(FP))
	VBROADCASTSD k+24(FP), Y0

loop:
	VMULPD  (SI)(AX*8), Y0, Y1
	VADDPD  (DI)(AX*8), Y1, Y1
	VMOVUPD Y1, (DI)(AX*8)
	END

// func addProductVectors(dst []float64, k float64, x, y []float64) (done int)
TEXT ·addProductVectors(SB), NOSPLIT, $0-88
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+32(FP), SI
	MOVQ y_base+56(FP), DX
	BEGIN(done+80(FP))
	VBROADCASTSD k+24(FP), Y0

loop:
	VMULPD  (SI)(AX*8), Y0, Y1
	VMULPD  (DX)(AX*8), Y1, Y1
	VADDPD  (DI)(AX*8), Y1, Y1
	VMOVUPD Y1, (DI)(AX*8)
	END

// PIECES takes a spline in BX, and leaves there where piece 0 would be if the
// pieces were numbered by the leading bits of their knots.
#define PIECES \
	MOVQ spline_first(BX), R8; \
	MOVQ spline_pieces(BX), BX; \
	SHLQ $5, R8; \
	SUBQ R8, BX

// SPLINE is spline.at for Y0. It leaves the values in Y0 and the slopes in Y1.
// Four plain loads and a transposition are quicker than four gathers.
#define SPLINE \
	VPSRLQ       $const_pieceShift, Y0, Y1; \
	VPSLLQ       $const_pieceShift, Y1, Y2; \
	VSUBPD       Y2, Y0, Y0; \
	VPSLLQ       $5, Y1, Y1; \
	VEXTRACTI128 $1, Y1, X2; \
	VMOVQ        X1, R8; \
	VPEXTRQ      $1, X1, R9; \
	VMOVQ        X2, R10; \
	VPEXTRQ      $1, X2, R11; \
	VMOVUPD      (BX)(R8*1), X1; \
	VMOVUPD      (BX)(R9*1), X2; \
	VMOVUPD      16(BX)(R8*1), X3; \
	VMOVUPD      16(BX)(R9*1), X4; \
	VINSERTF128  $1, (BX)(R10*1), Y1, Y1; \
	VINSERTF128  $1, (BX)(R11*1), Y2, Y2; \
	VINSERTF128  $1, 16(BX)(R10*1), Y3, Y3; \
	VINSERTF128  $1, 16(BX)(R11*1), Y4, Y4; \
	VUNPCKLPD    Y2, Y1, Y5; \
	VUNPCKHPD    Y2, Y1, Y6; \
	VUNPCKLPD    Y4, Y3, Y7; \
	VUNPCKHPD    Y4, Y3, Y8; \
	VMULPD       Y0, Y8, Y8; \
	VADDPD       Y8, Y7, Y7; \
	VMULPD       Y0, Y7, Y2; \
	VADDPD       Y2, Y6, Y6; \
	VADDPD       Y8, Y7, Y7; \
	VMULPD       Y0, Y7, Y7; \
	VADDPD       Y7, Y6, Y1; \
	VMULPD       Y0, Y6, Y6; \
	VADDPD       Y6, Y5, Y0

// func toNormalVectors(s *spline, dst, slope []float64) (done int)
TEXT ·toNormalVectors(SB), NOSPLIT, $0-64
	MOVQ s+0(FP), BX
	MOVQ dst_base+8(FP), DI
	MOVQ dst_len+16(FP), CX
	MOVQ slope_base+32(FP), SI
	BEGIN(done+56(FP))
	PIECES
	CONSTANT(SIGN, X12, Y12)
	CONSTANT(ONE, X13, Y13)

loop:
	VMOVUPD (DI)(AX*8), Y9
	VANDNPD Y9, Y12, Y0
	VSUBPD  Y0, Y13, Y0
	SPLINE
	VANDNPD Y0, Y12, Y0
	VANDPD  Y9, Y12, Y9
	VORPD   Y9, Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	VANDNPD Y1, Y12, Y1
	VMULPD  (SI)(AX*8), Y1, Y1
	VMOVUPD Y1, (SI)(AX*8)
	END

// func stretchVectors(s *spline, dst, growth, squared []float64) (done int)
TEXT ·stretchVectors(SB), NOSPLIT, $0-88
	MOVQ s+0(FP), BX
	MOVQ dst_base+8(FP), DI
	MOVQ dst_len+16(FP), CX
	MOVQ growth_base+32(FP), SI
	MOVQ squared_base+56(FP), DX
	BEGIN(done+80(FP))
	PIECES
	CONSTANT(0x4020000000000000, X12, Y12) // stretchOffset
	CONSTANT(ONE, X13, Y13)

loop:
	VMOVUPD (DX)(AX*8), Y9
	VADDPD  Y12, Y9, Y0
	SPLINE
	VMOVUPD Y0, (DI)(AX*8)
	VADDPD  Y9, Y9, Y9
	VMULPD  Y9, Y1, Y1
	VADDPD  Y13, Y1, Y1
	VMOVUPD Y1, (SI)(AX*8)
	END
