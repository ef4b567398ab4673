//go:build !purego

#include "textflag.h"

// In every routine DI is dst, SI is a, DX is b, CX is n and AX is the index.
#define A (SI)(AX*8)
#define B (DX)(AX*8)

// STORE writes Y0 to dst and returns to the label loop until n are done.
#define STORE \
	VMOVUPD Y0, (DI)(AX*8) \
	ADDQ    $4, AX         \
	CMPQ    AX, CX         \
	JLT     loop

#define RETURN \
	VZEROUPPER \
	RET

// Predicates of VCMPPD. Of the first two, none holds for NaN.
#define EQUAL $0x00
#define LESS $0x11
#define UNORDERED $0x03

// Y15 is set to zeros, to the bits that are not the sign, or to ones.
#define ZEROS VXORPD Y15, Y15, Y15
#define MAGNITUDE_BITS \
	VPCMPEQQ Y15, Y15, Y15 \
	VPSRLQ   $1, Y15, Y15
#define ONES \
	VPCMPEQQ Y15, Y15, Y15 \
	VPSLLQ   $54, Y15, Y15 \
	VPSRLQ   $2, Y15, Y15

// BINARY loads the arguments (dst, a, b *float64, n int).
#define BINARY \
	MOVQ dst+0(FP), DI \
	MOVQ a+8(FP), SI   \
	MOVQ b+16(FP), DX  \
	MOVQ n+24(FP), CX  \
	XORQ AX, AX

// UNARY loads the arguments (dst, a *float64, n int).
#define UNARY \
	MOVQ dst+0(FP), DI \
	MOVQ a+8(FP), SI   \
	MOVQ n+16(FP), CX  \
	XORQ AX, AX

// NEXT moves SI on by the stride DX, but not past BX.
#define NEXT \
	ADDQ    DX, SI \
	CMPQ    SI, BX \
	CMOVQHI BX, SI

TEXT ·gatherAVX2(SB), NOSPLIT, $0-40
	UNARY
	MOVQ stride+24(FP), DX
	SHLQ $3, DX
	MOVQ last+32(FP), BX
	LEAQ -4(CX), R8
	JMP  more

whole:
	VMOVSD      (SI), X0
	VMOVHPD     (SI)(DX*1), X0, X0
	LEAQ        (SI)(DX*2), SI
	VMOVSD      (SI), X1
	VMOVHPD     (SI)(DX*1), X1, X1
	LEAQ        (SI)(DX*2), SI
	VINSERTF128 $1, X1, Y0, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX

more:
	CMPQ AX, R8
	JLT  whole

	// The last vector holds one to four values.
	VMOVSD      (SI), X0
	NEXT
	VMOVHPD     (SI), X0, X0
	NEXT
	VMOVSD      (SI), X1
	VMOVHPD     (BX), X1, X1
	VINSERTF128 $1, X1, Y0, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	RETURN

TEXT ·fillAVX2(SB), NOSPLIT, $0-24
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	VBROADCASTSD k+16(FP), Y0
	XORQ         AX, AX

loop:
	STORE
	RETURN

TEXT ·affineAVX2(SB), NOSPLIT, $0-40
	UNARY
	VBROADCASTSD k+24(FP), Y1
	VBROADCASTSD offset+32(FP), Y2

loop:
	VMULPD A, Y1, Y0
	VADDPD Y2, Y0, Y0
	STORE
	RETURN

TEXT ·addAVX2(SB), NOSPLIT, $0-32
	BINARY

loop:
	VMOVUPD A, Y0
	VADDPD  B, Y0, Y0
	STORE
	RETURN

TEXT ·subAVX2(SB), NOSPLIT, $0-32
	BINARY

loop:
	VMOVUPD A, Y0
	VSUBPD  B, Y0, Y0
	STORE
	RETURN

TEXT ·mulAVX2(SB), NOSPLIT, $0-32
	BINARY

loop:
	VMOVUPD A, Y0
	VMULPD  B, Y0, Y0
	STORE
	RETURN

// A mask of all ones is a NaN, here and below.
TEXT ·divAVX2(SB), NOSPLIT, $0-32
	BINARY
	ZEROS

loop:
	VMOVUPD A, Y0
	VDIVPD  B, Y0, Y0
	VCMPPD  EQUAL, B, Y15, Y1
	VORPD   Y1, Y0, Y0
	STORE
	RETURN

TEXT ·divAbsAVX2(SB), NOSPLIT, $0-32
	BINARY
	MAGNITUDE_BITS

loop:
	VMOVUPD A, Y0
	VANDPD  B, Y15, Y1
	VDIVPD  Y1, Y0, Y0
	STORE
	RETURN

TEXT ·sqrtAVX2(SB), NOSPLIT, $0-32
	BINARY

loop:
	VSQRTPD A, Y0
	STORE
	RETURN

TEXT ·absAVX2(SB), NOSPLIT, $0-32
	BINARY
	MAGNITUDE_BITS

loop:
	VANDPD A, Y15, Y0
	STORE
	RETURN

TEXT ·lessAVX2(SB), NOSPLIT, $0-32
	BINARY
	ONES

loop:
	VMOVUPD A, Y1
	VCMPPD  LESS, B, Y1, Y0
	VCMPPD  UNORDERED, B, Y1, Y1
	VANDPD  Y15, Y0, Y0
	VORPD   Y1, Y0, Y0
	STORE
	RETURN

TEXT ·andAVX2(SB), NOSPLIT, $0-32
	BINARY
	ZEROS

loop:
	VMOVUPD A, Y0
	VMULPD  B, Y0, Y0
	VCMPPD  EQUAL, A, Y15, Y1
	VCMPPD  EQUAL, B, Y15, Y2
	VORPD   Y2, Y1, Y1
	VANDNPD Y0, Y1, Y0
	STORE
	RETURN

TEXT ·selectAVX2(SB), NOSPLIT, $0-40
	BINARY
	MOVQ c+32(FP), BX
	ZEROS

loop:
	VMOVUPD   B, Y0
	VCMPPD    EQUAL, A, Y15, Y1
	VBLENDVPD Y1, (BX)(AX*8), Y0, Y0
	VCMPPD    UNORDERED, A, Y15, Y1
	VORPD     Y1, Y0, Y0
	STORE
	RETURN
