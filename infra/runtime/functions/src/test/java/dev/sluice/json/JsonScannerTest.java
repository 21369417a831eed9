package dev.sluice.json;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.Random;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.DeserializationFeature;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.junit.jupiter.api.Test;

class JsonScannerTest {
  private final JsonScanner scanner = new JsonScanner();
  private final Slot slot = scanner.root().member("a").element(1).member("b");

  @Test
  void takesTheLastOfRepeatedKeys() {
    assertTrue(scanner.scan(Bytes.utf8("{\"a\":[0,{\"b\":\"old\",\"\\u0062\":\"n\\u00e9w\"}]}")), "valid");
    assertEquals("néw", slot.text().toString(), "the later key");
    scanner.scan(Bytes.utf8("{\"a\":[0,{\"b\":1}],\"a\":[]}"));
    assertFalse(slot.isPresent(), "what lay under an earlier key is void");
  }

  @Test
  void refusesDeepNestingWithoutOverflowing() {
    assertFalse(scanner.scan(Bytes.utf8("[".repeat(100_000) + "]".repeat(100_000))), "too deep");
  }

  @Test
  void acceptsWhatJacksonDoesAmongDamagedEvents() {
    ObjectMapper jackson = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
    String alphabet = "{}[]\",:\\ 0-.eEtu";
    Random random = new Random(1);
    for (int round = 0; round < 20_000; round++) {
      StringBuilder text = new StringBuilder("{\"a\":[true,{\"b\":-1.5e3,\"c\":[null,{}]}],\"d\":\"x\\n\\u00e9 and a longer text\"}");
      text.setCharAt(random.nextInt(text.length()), alphabet.charAt(random.nextInt(alphabet.length())));
      assertEquals(isValid(jackson, text.toString()), scanner.scan(Bytes.utf8(text.toString())), text.toString());
    }
  }

  private static boolean isValid(ObjectMapper jackson, String text) {
    try {
      return jackson.readTree(text) != null;
    } catch (IOException invalid) {
      return false;
    }
  }
}
