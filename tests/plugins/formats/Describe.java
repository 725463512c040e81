// Prints what ImageJ makes of each file, as a line of JSON. Its arguments are the paths.
import ij.CompositeImage;
import ij.ImagePlus;
import ij.io.Opener;
import ij.measure.Calibration;
import ij.process.LUT;
import java.util.Arrays;
import java.util.Locale;

public class Describe {
  public static void main(String[] paths) {
    for (String path : paths) {
      ImagePlus image = new Opener().openImage(path);
      Calibration scale = image.getCalibration();
      int last = image.getStackSize();
      LUT table =
          image.isComposite()
              ? ((CompositeImage) image).getChannelLut(image.getNChannels())
              : image.getProcessor().getLut();
      System.out.printf(
          Locale.ROOT,
          "{\"dimensions\": %s, \"corner\": [%f, %f, %f], \"spacing\": [%f, %f, %f], "
              + "\"value\": %f, \"color\": %d, \"highest\": %f, \"label\": \"%s\", "
              + "\"info\": \"%s\"}%n",
          Arrays.toString(image.getDimensions()),
          scale.getX(0), scale.getY(0), scale.getZ(0),
          scale.pixelWidth, scale.pixelHeight, scale.pixelDepth,
          scale.getCValue(image.getStack().getProcessor(last).getf(1, 0)),
          table.getRGB(255) & 0xffffff,
          scale.getCValue(image.isComposite() ? table.max : image.getDisplayRangeMax()),
          image.getStack().getSliceLabel(last),
          String.valueOf(image.getInfoProperty()).trim());
    }
  }
}
