LIBS += -llz4 -llzma
