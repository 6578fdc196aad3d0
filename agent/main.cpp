#include "agent/daemon/program.h"

int main(int argc, char** argv) {
    return hsync::run_program(hsync::agent::program(), argc, argv);
}
