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
