#include "combiner/daemon/program.h"

int main(int argc, char** argv) {
    return hsync::run_program(hsync::combiner::program(), argc, argv);
}
