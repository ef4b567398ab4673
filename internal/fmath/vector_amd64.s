//go:build !purego

#include "textflag.h"

// ARGUMENTS loads dst into DI, a into SI and n into CX. AX is the index.
#define ARGUMENTS \
	MOVQ dst+0(FP), DI \
	MOVQ a+8(FP), SI   \
	MOVQ n+16(FP), CX  \
	XORQ AX, AX

// NEXT writes Y0 to dst and returns to the label loop until n are done.
#define NEXT \
	VMOVUPD Y0, (DI)(AX*8) \
	ADDQ    $4, AX         \
	CMPQ    AX, CX         \
	JLT     loop

// Predicates of VCMPPD. None holds for NaN.
#define EQUAL $0x00
#define LESS $0x11
#define AT_MOST $0x12

// K is a vector of the constants at BX.
#define K(i) (32*i)(BX)

// The names in the comments are those of Exp.
TEXT ·expAVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ ·expConstants(SB), BX
	LEAQ ·expTable(SB), DX
	VPCMPEQQ Y15, Y15, Y15
	VPSRLQ $1, Y15, Y15 // all bits but the sign

loop:
	// Each value must be plain (mask Y7), or so low that the result is 0.
	VMOVUPD    (SI)(AX*8), Y0
	VANDPD     Y15, Y0, Y7
	VCMPPD     LESS, K(0), Y7, Y7
	VCMPPD     LESS, K(1), Y0, Y1
	VORPD      Y7, Y1, Y1
	VMOVMSKPD  Y1, R8
	CMPL       R8, $15
	JNE        stop
	VANDPD     Y7, Y0, Y0

	// Y1 is bits, Y2 count and Y0 r.
	VMULPD     K(2), Y0, Y1
	VADDPD     K(3), Y1, Y1
	VSUBPD     K(3), Y1, Y2
	VMULPD     K(4), Y2, Y3
	VSUBPD     Y3, Y0, Y0
	VMULPD     K(5), Y2, Y3
	VSUBPD     Y3, Y0, Y0

	// Y4 is scale.
	VPAND      K(9), Y1, Y2
	VPCMPEQQ   Y3, Y3, Y3
	VPXOR      Y4, Y4, Y4
	VPGATHERQQ Y3, (DX)(Y2*8), Y4
	VPSLLQ     $44, Y1, Y1
	VPADDQ     Y1, Y4, Y4

	// Y1 is r2, and Y0 becomes series.
	VMULPD     Y0, Y0, Y1
	VMULPD     K(6), Y0, Y2
	VADDPD     K(7), Y2, Y2
	VMULPD     K(8), Y1, Y3
	VADDPD     Y3, Y2, Y2
	VMULPD     Y2, Y1, Y1
	VADDPD     Y1, Y0, Y0
	VMULPD     Y4, Y0, Y0
	VADDPD     Y4, Y0, Y0
	VANDPD     Y7, Y0, Y0
	NEXT

stop:
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET

// The names in the comments are those of Log.
TEXT ·logAVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ    ·logConstants(SB), BX
	VMOVUPD K(0), Y15
	VXORPD  Y14, Y14, Y14

loop:
	// Each value must be positive, normal and finite, or 0 (mask Y7).
	VMOVUPD   (SI)(AX*8), Y0
	VCMPPD    AT_MOST, Y0, Y15, Y1
	VCMPPD    AT_MOST, K(1), Y0, Y2
	VANDPD    Y2, Y1, Y1
	VCMPPD    EQUAL, Y14, Y0, Y7
	VORPD     Y7, Y1, Y1
	VMOVMSKPD Y1, R8
	CMPL      R8, $15
	JNE       stop

	// Y1 is exponent+1023, then k. Y0 is f.
	VPADDQ    K(2), Y0, Y1
	VPSRLQ    $52, Y1, Y1
	VPSLLQ    $52, Y1, Y2
	VPSUBQ    Y2, Y0, Y0
	VPADDQ    K(3), Y0, Y0
	VSUBPD    K(3), Y0, Y0
	VPOR      K(5), Y1, Y1
	VSUBPD    K(6), Y1, Y1

	// Y2 is s, Y3 z, Y4 w, Y5 odd and Y6 even.
	VADDPD    K(4), Y0, Y2
	VDIVPD    Y2, Y0, Y2
	VMULPD    Y2, Y2, Y3
	VMULPD    Y3, Y3, Y4
	VMULPD    K(17), Y4, Y5
	VMULPD    K(18), Y4, Y6
	VADDPD    K(15), Y5, Y5
	VADDPD    K(16), Y6, Y6
	VMULPD    Y4, Y5, Y5
	VMULPD    Y4, Y6, Y6
	VADDPD    K(13), Y5, Y5
	VADDPD    K(14), Y6, Y6
	VMULPD    Y4, Y5, Y5
	VMULPD    Y4, Y6, Y6
	VADDPD    K(11), Y5, Y5
	VADDPD    K(12), Y6, Y6
	VMULPD    Y4, Y5, Y5
	VMULPD    Y4, Y6, Y6
	VADDPD    K(9), Y5, Y5
	VADDPD    K(10), Y6, Y6
	VMULPD    Y3, Y5, Y5
	VMULPD    Y4, Y6, Y6

	// Y5 is series.
	VADDPD    Y6, Y5, Y5
	VSUBPD    Y5, Y0, Y5
	VMULPD    Y2, Y5, Y5
	VMULPD    K(8), Y1, Y6
	VSUBPD    Y6, Y5, Y5
	VSUBPD    Y5, Y0, Y0
	VMULPD    K(7), Y1, Y1
	VADDPD    Y1, Y0, Y0
	VBLENDVPD Y7, K(19), Y0, Y0
	NEXT

stop:
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET
