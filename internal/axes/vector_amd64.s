//go:build !purego

#include "textflag.h"

// DOWN is the mode of VROUNDPD that gives the floor and raises no exception.
#define DOWN $9

// func floorAVX2(points *float64, n int, mask *[4]int64, origin, top float64)
TEXT ·floorAVX2(SB), NOSPLIT, $0-40
	MOVQ         points+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         mask+16(FP), SI
	VMOVUPD      (SI), Y3
	VBROADCASTSD origin+24(FP), Y4
	VBROADCASTSD top+32(FP), Y5
	XORQ         AX, AX

loop:
	VMOVUPD   (DI)(AX*8), Y0
	VROUNDPD  DOWN, Y0, Y1
	VADDPD    Y4, Y1, Y1
	VMINPD    Y1, Y5, Y1     // A NaN stays.
	VBLENDVPD Y3, Y1, Y0, Y0
	VMOVUPD   Y0, (DI)(AX*8)
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       loop
	VZEROUPPER
	RET

// INTERLEAVED makes VPERMPD put four rows' values in the order that unpacking gives: 0, 2, 1, 3.
#define INTERLEAVED $0xd8

// UNORDERED is the predicate of VCMPPD that holds for NaN.
#define UNORDERED $3

// func stretchAVX2(rows, lower, upper *float64, n int) (done int)
TEXT ·stretchAVX2(SB), NOSPLIT, $0-40
	MOVQ rows+0(FP), DI
	MOVQ lower+8(FP), SI
	MOVQ upper+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPD   (DI), Y0
	VMOVUPD   32(DI), Y1
	VPERMPD   INTERLEAVED, (SI)(AX*8), Y2 // lo
	VPERMPD   INTERLEAVED, (DX)(AX*8), Y3 // hi
	VUNPCKHPD Y1, Y0, Y4                  // u
	VSUBPD    Y2, Y3, Y5
	VMULPD    Y5, Y4, Y4
	VADDPD    Y4, Y2, Y4                  // x
	VCMPPD    UNORDERED, Y4, Y4, Y5
	VTESTPD   Y5, Y5
	JNE       end
	VMINPD    Y4, Y3, Y4
	VUNPCKLPD Y4, Y0, Y0
	VBLENDPD  $0x5, Y1, Y4, Y1
	VMOVUPD   Y0, (DI)
	VMOVUPD   Y1, 32(DI)
	ADDQ      $64, DI
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       loop

end:
	MOVQ AX, done+32(FP)
	VZEROUPPER
	RET

// func stretchLinearAVX2(rows *float64, n int, ends *[2]straight)
TEXT ·stretchLinearAVX2(SB), NOSPLIT, $0-24
	MOVQ         rows+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         ends+16(FP), SI
	VBROADCASTSD (SI), Y8
	VBROADCASTSD 8(SI), Y9
	VBROADCASTSD 16(SI), Y10
	VBROADCASTSD 24(SI), Y11
	XORQ         AX, AX

loop:
	VMOVUPD  (DI)(AX*8), Y0 // two rows
	VMOVDDUP Y0, Y1         // the first column, in both lanes of each
	VMULPD   Y8, Y1, Y2
	VADDPD   Y9, Y2, Y2     // lo
	VMULPD   Y10, Y1, Y3
	VADDPD   Y11, Y3, Y3    // hi
	VSUBPD   Y2, Y3, Y4
	VMULPD   Y4, Y0, Y4
	VADDPD   Y4, Y2, Y4
	VMINPD   Y4, Y3, Y4
	VBLENDPD $0xa, Y4, Y0, Y0
	VMOVUPD  Y0, (DI)(AX*8)
	ADDQ     $4, AX
	CMPQ     AX, CX
	JLT      loop
	VZEROUPPER
	RET
