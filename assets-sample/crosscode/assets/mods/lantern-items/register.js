console.log("Lantern Items is ready");
