# Runs at installation, when the prefix is known and the programs are built. It gets `programs` and `version`.
set(deploy ${CMAKE_CURRENT_LIST_DIR})
set(prefix ${CMAKE_INSTALL_PREFIX})
cmake_path(ABSOLUTE_PATH prefix)
string(RANDOM scratch)
set(scratch ${programs}/../generated-${scratch})

function(hsync_gzip file)
  execute_process(COMMAND gzip -9n ${file} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

string(TIMESTAMP date "%Y-%m-%d" UTC)
foreach(daemon combiner signer agent)
  file(READ ${deploy}/systemd/${daemon}.conf own_settings)
  configure_file(${deploy}/systemd/daemon.service.in ${scratch}/hsync-${daemon}.service @ONLY)
  file(INSTALL ${scratch}/hsync-${daemon}.service DESTINATION ${prefix}/lib/systemd/system)

  file(READ ${deploy}/man/${daemon}.roff introduction)
  execute_process(COMMAND ${programs}/hsync-${daemon} --manual OUTPUT_VARIABLE commands COMMAND_ERROR_IS_FATAL ANY)
  string(STRIP "${introduction}" introduction)
  string(STRIP "${commands}" commands)
  string(TOUPPER ${daemon} title)
  configure_file(${deploy}/man/daemon.8.in ${scratch}/hsync-${daemon}.8 @ONLY)
  hsync_gzip(${scratch}/hsync-${daemon}.8)
  file(INSTALL ${scratch}/hsync-${daemon}.8.gz DESTINATION ${prefix}/share/man/man8)
endforeach()

# Debian's policy wants one in each package.
string(TIMESTAMP moment "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE ${scratch}/changelog
  "hsync (${version}) unstable; urgency=medium\n\n  * Built from the source.\n\n -- ${contact}  ${moment}\n")
hsync_gzip(${scratch}/changelog)
file(INSTALL ${scratch}/changelog.gz DESTINATION ${prefix}/share/doc/hsync)
file(REMOVE_RECURSE ${scratch})
