# make: the plugins. make board.elf bms.elf: the firmware, for the cell that CELL names.
CELLBENCH ?= cellbench
CELL ?= panasonic-18650pf
# The header is in the first of these in a checkout, and in the second once installed.
INCLUDE ?= $(firstword $(wildcard ../include) $(shell pkg-config --variable=includedir cellbench 2>/dev/null) .)

# Without fused multiply-adds, both builds round alike.
FLAGS = -std=c99 -O2 -Wall -Wextra -Wconversion -Wdouble-promotion -Werror -ffp-contract=off
CORTEX_M4 = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -ffreestanding -nostdlib

all: gauge.so counter.so bms.so

gauge.so: gauge.c plugin.c gauge.h
	$(CC) $(FLAGS) -I$(INCLUDE) -shared -fPIC -o $@ gauge.c plugin.c -lm

counter.so: counter.c
	$(CC) $(FLAGS) -I$(INCLUDE) -shared -fPIC -o $@ counter.c -lm

bms.so: bms.c bms_plugin.c bms.h
	$(CC) $(FLAGS) -I$(INCLUDE) -shared -fPIC -o $@ bms.c bms_plugin.c -lm

board.elf: gauge.c board.c gauge.h
bms.elf: bms.c bms_board.c bms.h
board.elf bms.elf: mps2.c mps2.h board.ld
	$(CELLBENCH) header $(CELL) > cell.h
	arm-none-eabi-gcc $(FLAGS) $(CORTEX_M4) -T board.ld -o $@ $(filter %.c,$^)
