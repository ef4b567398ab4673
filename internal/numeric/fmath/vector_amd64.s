//go:build !purego

#include "textflag.h"

// ARGUMENTS loads dst into DI, a into SI and n into CX. AX is the index.
#define ARGUMENTS \
	MOVQ dst+0(FP), DI \
	MOVQ a+8(FP), SI   \
	MOVQ n+16(FP), CX  \
	XORQ AX, AX

// NEXT writes a vector of some size to dst and returns to the label loop until n are done.
#define NEXT(vector, size) \
	VMOVUPD vector, (DI)(AX*8) \
	ADDQ    $size, AX          \
	CMPQ    AX, CX             \
	JLT     loop

// Predicates of VCMPPD. None holds for NaN.
#define EQUAL $0x00
#define LESS $0x11
#define AT_MOST $0x12

// C is a vector of the constants at BX.
#define C(i) (64*i)(BX)

// The macros below do the arithmetic on registers of either width. Their
// arguments have the names that the values have in Exp and Log.

// EXP_REDUCE turns x into r, and sets bits.
#define EXP_REDUCE(x, bits, count, spare) \
	VMULPD C(2), x, bits      \
	VADDPD C(3), bits, bits   \
	VSUBPD C(3), bits, count  \
	VMULPD C(4), count, spare \
	VSUBPD spare, x, x        \
	VMULPD C(5), count, spare \
	VSUBPD spare, x, x

// EXP_SUM turns an entry of the table into scale, and r into the result.
#define EXP_SUM(r, bits, scale, r2, series) \
	VPSLLQ $44, bits, bits      \
	VPADDQ bits, scale, scale   \
	VMULPD r, r, r2             \
	VMULPD C(6), r, series      \
	VADDPD C(7), series, series \
	VMULPD C(8), r2, bits       \
	VADDPD bits, series, series \
	VMULPD series, r2, series   \
	VADDPD series, r, series    \
	VMULPD scale, series, r     \
	VADDPD scale, r, r

// LOG_STEP is a step of Horner's rule in both halves of the series.
#define LOG_STEP(i, w, odd, even) \
	VMULPD w, odd, odd        \
	VMULPD w, even, even      \
	VADDPD C(i), odd, odd     \
	VADDPD C((i+1)), even, even

// LOG turns f, which starts as x, into the result. At first k holds the bits
// of exponent+1023.
#define LOG(f, k, s, z, w, odd, even) \
	VPADDQ  C(2), f, k          \
	VPSRLQ  $52, k, k           \
	VPSLLQ  $52, k, s           \
	VPSUBQ  s, f, f             \
	VPADDQ  C(3), f, f          \
	VSUBPD  C(3), f, f          \
	VPADDQ  C(5), k, k          \
	VSUBPD  C(6), k, k          \
	VADDPD  C(4), f, s          \
	VDIVPD  s, f, s             \
	VMULPD  s, s, z             \
	VMULPD  z, z, w             \
	VMOVUPD C(17), odd          \
	VMOVUPD C(18), even         \
	LOG_STEP(15, w, odd, even)  \
	LOG_STEP(13, w, odd, even)  \
	LOG_STEP(11, w, odd, even)  \
	LOG_STEP(9, w, odd, even)   \
	VMULPD  z, odd, odd         \
	VMULPD  w, even, even       \
	VADDPD  even, odd, odd      \
	VSUBPD  odd, f, odd         \
	VMULPD  s, odd, odd         \
	VMULPD  C(8), k, even       \
	VSUBPD  even, odd, odd      \
	VSUBPD  odd, f, f           \
	VMULPD  C(7), k, k          \
	VADDPD  k, f, f

TEXT ·expAVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ ·expConstants(SB), BX
	LEAQ ·expTable(SB), DX

loop:
	// Each value must be plain (mask Y7), or so low that the result is 0.
	VMOVUPD   (SI)(AX*8), Y0
	VANDPD    C(10), Y0, Y7
	VCMPPD    LESS, C(0), Y7, Y7
	VCMPPD    LESS, C(1), Y0, Y1
	VORPD     Y7, Y1, Y1
	VMOVMSKPD Y1, R8
	CMPL      R8, $15
	JNE       stop
	VANDPD    Y7, Y0, Y0

	EXP_REDUCE(Y0, Y1, Y2, Y3)
	VPAND      C(9), Y1, Y2
	VPCMPEQQ   Y3, Y3, Y3
	VPXOR      Y4, Y4, Y4
	VPGATHERQQ Y3, (DX)(Y2*8), Y4
	EXP_SUM(Y0, Y1, Y4, Y2, Y3)
	VANDPD     Y7, Y0, Y0
	NEXT(Y0, 4)

stop:
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET

TEXT ·expAVX512(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ ·expConstants(SB), BX
	LEAQ ·expTable(SB), DX

loop:
	// Each value must be plain (mask K1), or so low that the result is 0.
	VMOVUPD   (SI)(AX*8), Z0
	VANDPD    C(10), Z0, Z1
	VCMPPD    LESS, C(0), Z1, K1
	VCMPPD    LESS, C(1), Z0, K2
	KORTESTB  K1, K2
	JCC       stop
	VMOVAPD.Z Z0, K1, Z0

	EXP_REDUCE(Z0, Z1, Z2, Z3)
	VPANDQ     C(9), Z1, Z2
	KXNORB     K0, K0, K2
	VPXOR      Y4, Y4, Y4
	VPGATHERQQ (DX)(Z2*8), K2, Z4
	EXP_SUM(Z0, Z1, Z4, Z2, Z3)
	VMOVAPD.Z  Z0, K1, Z0
	NEXT(Z0, 8)

stop:
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET

TEXT ·logAVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ    ·logConstants(SB), BX
	VMOVUPD C(0), Y9
	VXORPD  Y8, Y8, Y8

loop:
	// Each value must be positive, normal and finite, or 0 (mask Y7).
	VMOVUPD   (SI)(AX*8), Y0
	VCMPPD    AT_MOST, Y0, Y9, Y1
	VCMPPD    AT_MOST, C(1), Y0, Y2
	VANDPD    Y2, Y1, Y1
	VCMPPD    EQUAL, Y8, Y0, Y7
	VORPD     Y7, Y1, Y1
	VMOVMSKPD Y1, R8
	CMPL      R8, $15
	JNE       stop

	LOG(Y0, Y1, Y2, Y3, Y4, Y5, Y6)
	VBLENDVPD Y7, C(19), Y0, Y0
	NEXT(Y0, 4)

stop:
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET

TEXT ·logAVX512(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ    ·logConstants(SB), BX
	VMOVUPD C(0), Z9
	VXORPD  Y8, Y8, Y8

loop:
	// Each value must be positive, normal and finite (mask K1), or 0 (mask K2).
	VMOVUPD  (SI)(AX*8), Z0
	VCMPPD   AT_MOST, Z0, Z9, K1
	VCMPPD   AT_MOST, C(1), Z0, K1, K1
	VCMPPD   EQUAL, Z8, Z0, K2
	KORTESTB K1, K2
	JCC      stop

	LOG(Z0, Z1, Z2, Z3, Z4, Z5, Z6)
	VMOVUPD C(19), K2, Z0
	NEXT(Z0, 8)

stop:
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET
