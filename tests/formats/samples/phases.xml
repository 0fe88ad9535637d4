<?xml version="1.0" encoding="UTF-8"?>
<sdf3 type="csdf" version="1.0">
  <applicationGraph name="filler">
    <csdf name="filler" type="Filler">
      <actor name="fill" type="A">
        <port name="out" type="out" rate="0,2*1"/>
        <port name="again" type="out" rate="3*1"/>
        <port name="idle" type="in" rate="1,1,1"/>
      </actor>
      <actor name="cap" type="B">
        <port name="in" type="in" rate="1"/>
        <port name="again" type="out" rate="1"/>
        <port name="idle" type="in" rate="1"/>
      </actor>
      <channel name="bottles" srcActor="fill" srcPort="out" dstActor="cap" dstPort="in"/>
      <channel name="filler" srcActor="fill" srcPort="again" dstActor="fill" dstPort="idle" initialTokens="1"/>
      <channel name="capper" srcActor="cap" srcPort="again" dstActor="cap" dstPort="idle" initialTokens="1"/>
    </csdf>
    <csdfProperties>
      <actorProperties actor="fill">
        <processor type="p" default="true"><executionTime time="5,2*2"/></processor>
      </actorProperties>
      <actorProperties actor="cap">
        <processor type="p" default="true"><executionTime time="3"/></processor>
      </actorProperties>
    </csdfProperties>
  </applicationGraph>
</sdf3>
