# cmake -DFOLDER=... -DOUTPUT=... -P embed.cmake writes the body of assets.h for the files in FOLDER.
file(GLOB names RELATIVE ${FOLDER} ${FOLDER}/*.html ${FOLDER}/*.css ${FOLDER}/*.js ${FOLDER}/*.svg)
set(code "#include \"agent/page/assets.h\"\n\nstd::string_view hsync::page::asset(std::string_view name) {\n")
foreach(name ${names})
  file(READ ${FOLDER}/${name} content)
  string(APPEND code "if (name == \"${name}\") return R\"hsync_asset(${content})hsync_asset\";\n")
endforeach()
file(WRITE ${OUTPUT} "${code}return {};\n}\n")
