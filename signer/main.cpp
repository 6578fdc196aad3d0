#include "signer/daemon/program.h"

int main(int argc, char** argv) {
    return hsync::run_program(hsync::signer::program(), argc, argv);
}
