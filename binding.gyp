# Sources, definitions and flags are in native/build.json, which CMakeLists.txt reads too.
{
  "targets": [
    {
      "target_name": "krige",
      "sources": ["<!@(node scripts/build-settings.js sources)"],
      "defines": ["<!@(node scripts/build-settings.js defines)"],
      "include_dirs": [
        "native",
        "<!(node scripts/build-settings.js eigen)",
        "<!(node -p \"require('node-addon-api').include_dir\")",
      ],
      "cflags!": ["-O3", "-fno-omit-frame-pointer"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-fno-strict-aliasing", "-std=gnu++17"],
      "cflags_cc": ["<!@(node scripts/build-settings.js gcc)", "-isystem../native/vendor/eigen"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "13.3",
        "OTHER_CPLUSPLUSFLAGS": ["<!@(node scripts/build-settings.js gcc)"],
      },
      "msvs_settings": {
        "VCCLCompilerTool": {
          "ExceptionHandling": 1,
          "RuntimeTypeInfo": "true",
          "AdditionalOptions": ["<!@(node scripts/build-settings.js msvc)"],
        },
      },
    },
  ],
}
