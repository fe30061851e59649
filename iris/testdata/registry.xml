<?xml version="1.0" encoding="UTF-8"?>
<!-- A small registry that uses every field of every registry type. -->
<i:serialization xmlns:i="urn:ietf:params:xml:ns:iris1" xmlns="urn:ietf:params:xml:ns:dreg2"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">

  <domain authority="test" registryType="dreg2" entityClass="domain-handle" entityName="D-1">
    <domainName>xn--bcher-kva.test</domainName>
    <idn>bücher.test</idn>
    <domainHandle>D-1</domainHandle>
    <nameServer i:referentType="host" authority="" registryType="dreg2" entityClass="host-handle" entityName="H-1"/>
    <nameServer i:referentType="host" authority="" registryType="dreg2" entityClass="host-name" entityName="ns.dns.example"/>
    <registeredHost i:referentType="host" authority="" registryType="dreg2" entityClass="host-handle" entityName="H-1"/>
    <registrant i:referentType="organization" authority="" registryType="dreg2" entityClass="organization-handle" entityName="O-1">
      <i:displayName language="de">Bücher &amp; Söhne</i:displayName>
    </registrant>
    <billingRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <technicalRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-1">
      <i:displayName language="en">Zoë Quill</i:displayName>
    </technicalRepresentative>
    <administrativeRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <legalRepresentative i:referentType="contact" authority="law.example" resolution="bottom" registryType="dreg2" entityClass="contact-handle" entityName="LAW-9"/>
    <zoneRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <abuseRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <securityRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <otherRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <lastRepresentativeModificationDateTime>2024-02-01T10:00:00Z</lastRepresentativeModificationDateTime>
    <lastRepresentativeModificationBy i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <status>
      <registrarLock scope="epp"><appliedDate>2024-03-01T00:00:00Z</appliedDate><description language="en">At the holder's wish</description></registrarLock>
    </status>
    <enhancedStatus>
      <transfer actor="registrar" disposition="pending" scope="epp">
        <appliedDate>2025-05-05T05:05:05Z</appliedDate>
        <ticket>T-17</ticket>
        <description language="en">To another registrar</description>
        <subStatus authority="test">awaiting-holder</subStatus>
      </transfer>
      <active/>
      <dispute specialAccess="true"><description language="en">Case 44 is sealed</description></dispute>
    </enhancedStatus>
    <domainVariant i:referentType="domain" authority="" registryType="dreg2" entityClass="domain-name" entityName="buecher.test"/>
    <registrationReference i:referentType="domain" authority="registrar.example" registryType="dreg2" entityClass="domain-name" entityName="xn--bcher-kva.test"/>
    <registry i:referentType="registrationAuthority" authority="" registryType="dreg2" entityClass="registration-authority" entityName="NIC" hosting="false"/>
    <registrar i:referentType="registrationAuthority" authority="" registryType="dreg2" entityClass="registration-authority" entityName="R-1" hosting="true"/>
    <registrationServiceProvider i:referentType="registrationAuthority" authority="" registryType="dreg2" entityClass="registration-authority" entityName="R-1"/>
    <createdDateTime>2020-01-02T03:04:05Z</createdDateTime>
    <lastModificationDateTime>2025-05-05T05:05:05Z</lastModificationDateTime>
    <lastVerificationDateTime private="true" xsi:nil="true"/>
    <initialDelegationDateTime>2020-01-03T00:00:00Z</initialDelegationDateTime>
    <lastRenewalDateTime>2026-01-02T00:00:00Z</lastRenewalDateTime>
    <expirationDateTime>2027-01-02T00:00:00Z</expirationDateTime>
    <lastDelegationModificationDateTime>2023-07-07T00:00:00Z</lastDelegationModificationDateTime>
    <lastDelegationModificationBy i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-1"/>
    <signatureLife>604800</signatureLife>
    <delegationSignerData>
      <keyTag>4711</keyTag><algorithm>13</algorithm><digestType>1</digestType>
      <digest>00112233445566778899aabbccddeeff00112233</digest>
      <keyData><flags>257</flags><protocol>3</protocol><algorithm>13</algorithm><publicKey>AQIDBA==</publicKey></keyData>
    </delegationSignerData>
    <i:seeAlso i:referentType="i:simpleEntity" authority="" registryType="dreg2" entityClass="local" entityName="terms"/>
  </domain>

  <domain authority="test" registryType="dreg2" entityClass="domain-name" entityName="buecher.test">
    <domainName>buecher.test</domainName>
    <nameServer i:referentType="host" authority="" registryType="dreg2" entityClass="host-name" entityName="ns.dns.example"/>
    <enhancedStatus><reserved/><inactive/></enhancedStatus>
  </domain>

  <host authority="test" registryType="dreg2" entityClass="host-handle" entityName="H-1">
    <hostHandle>H-1</hostHandle>
    <hostName>ns1.xn--bcher-kva.test</hostName>
    <ipV4Address>192.0.2.53</ipV4Address>
    <ipV6Address>2001:db8::53</ipV6Address>
    <hostRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-1"/>
    <createdDateTime>2020-01-02T00:00:00Z</createdDateTime>
  </host>

  <host authority="test" registryType="dreg2" entityClass="host-name" entityName="ns.dns.example">
    <hostName>ns.dns.example</hostName>
    <ipV4Address>198.51.100.53</ipV4Address>
  </host>

  <contact authority="test" registryType="dreg2" entityClass="contact-handle" entityName="C-1">
    <contactHandle>C-1</contactHandle>
    <commonName>Zoë Quill</commonName>
    <language>de-CH</language>
    <type><person><description language="en">Runs the name servers</description></person></type>
    <organization>Quill Networks</organization>
    <eMail>zoe@quill.example</eMail>
    <eMail private="true">home@secret.example</eMail>
    <sip>sip:zoe@quill.example</sip>
    <postalAddress>
      <address>Hinterhaus
        Lindenweg 7</address>
      <city>Zürich</city><region>ZH</region><postalCode>8001</postalCode><country>CH</country>
    </postalAddress>
    <phone>+41.445550100</phone>
    <fax denied="true">+41.445550199</fax>
    <legalRepresentative i:referentType="organization" authority="" registryType="dreg2" entityClass="organization-handle" entityName="O-1"/>
    <translatedContact i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-2"/>
    <enhancedStatus><linked/></enhancedStatus>
  </contact>

  <contact xmlns="urn:ietf:params:xml:ns:dreg1" authority="test" registryType="dreg1" entityClass="contact-handle" entityName="C-2">
    <contactHandle>C-2</contactHandle>
    <commonName>Accounts Desk</commonName>
    <type><role/></type>
    <IDNeMail>konto@bücher.test</IDNeMail>
  </contact>

  <organization authority="test" registryType="dreg2" entityClass="organization-handle" entityName="O-1">
    <name>Bücher &amp; Söhne</name>
    <tradingName>The &lt;Book&gt; Barn</tradingName>
    <legalId>CHE-000.111.222</legalId>
    <eMail>info@barn.example</eMail>
    <postalAddress><city>Bern</city><country>CH</country></postalAddress>
    <technicalRepresentative i:referentType="contact" authority="" registryType="dreg2" entityClass="contact-handle" entityName="C-1"/>
    <organizationHandle>O-1</organizationHandle>
    <createdDateTime>2019-09-09T00:00:00Z</createdDateTime>
  </organization>

  <registrationAuthority authority="test" registryType="dreg2" entityClass="registration-authority" entityName="R-1">
    <name>Sample Names Ltd</name>
    <eMail>support@registrar.example</eMail>
    <registrationAuthorityHandle>R-1</registrationAuthorityHandle>
    <serviceInstance i:referentType="i:serviceIdentification" authority="registrar.example" registryType="dreg2" entityClass="iris" entityName="id"/>
    <registrar/><registrationServiceProvider/>
    <domain>test</domain>
    <enhancedStatus><operational/></enhancedStatus>
  </registrationAuthority>

  <registrationAuthority authority="test" registryType="dreg2" entityClass="registration-authority" entityName="NIC">
    <name>Sample Registry</name>
    <registry/>
  </registrationAuthority>

  <registrationRule authority="test" registryType="dreg2" entityClass="registration-rule" entityName="scripts">
    <ruleId authority="test">IDN-3</ruleId>
    <subRuleId authority="test">NO-MIXED-SCRIPTS</subRuleId>
  </registrationRule>

  <registrationRule authority="test" registryType="dreg2" entityClass="registration-rule" entityName="charter">
    <ruleId authority="test">CHARTER-1</ruleId>
  </registrationRule>

  <ipv4Network xmlns="urn:ietf:params:xml:ns:areg1" authority="test" registryType="areg1" entityClass="ipv4-handle" entityName="N-1">
    <networkHandle>N-1</networkHandle>
    <name>BARN-NET</name>
    <startAddress>198.18.2.0</startAddress><endAddress>198.18.3.255</endAddress>
    <networkType>assigned</networkType>
    <networkTypeInfo i:referentType="i:simpleEntity" authority="" registryType="areg1" entityClass="local" entityName="terms"/>
    <nameServer>ns.dns.example</nameServer>
    <organization i:referentType="organization" authority="" registryType="areg1" entityClass="organization-id" entityName="O-2"/>
    <noParent/>
    <techContact i:referentType="contact" authority="" registryType="areg1" entityClass="contact-handle" entityName="C-3"/>
    <numberResourceRegistry i:referentType="organization" authority="" registryType="areg1" entityClass="organization-id" entityName="O-2"/>
    <registrationDate>2018-08-08T00:00:00Z</registrationDate>
    <lastUpdatedDate>2021-01-01T00:00:00Z</lastUpdatedDate>
  </ipv4Network>

  <ipv6Network xmlns="urn:ietf:params:xml:ns:areg1" authority="test" registryType="areg1" entityClass="ipv6-handle" entityName="N-6">
    <startAddress>2001:db8::</startAddress><endAddress>2001:db8:ffff:ffff:ffff:ffff:ffff:ffff</endAddress>
    <nameServer>ns.dns.example</nameServer>
    <nocContact i:referentType="contact" authority="" registryType="areg1" entityClass="contact-handle" entityName="C-3"/>
  </ipv6Network>

  <autonomousSystem xmlns="urn:ietf:params:xml:ns:areg1" authority="test" registryType="areg1" entityClass="as-handle" entityName="AS-1">
    <asHandle>AS-1</asHandle>
    <asNumberStart>64496</asNumberStart><asNumberEnd>64499</asNumberEnd>
    <name>BARN-AS</name>
    <parent i:referentType="autonomousSystem" authority="numbers.example" registryType="areg1" entityClass="as-handle" entityName="AS-BLOCK"/>
    <adminContact i:referentType="contact" authority="" registryType="areg1" entityClass="contact-handle" entityName="C-3"/>
  </autonomousSystem>

  <contact xmlns="urn:ietf:params:xml:ns:areg1" authority="test" registryType="areg1" entityClass="contact-handle" entityName="C-3">
    <contactHandle>C-3</contactHandle>
    <commonName>Night Shift</commonName>
    <eMail>noc@carrier.example</eMail>
    <organization i:referentType="organization" authority="" registryType="areg1" entityClass="organization-id" entityName="O-2"/>
    <postalAddress><city>Basel</city></postalAddress>
    <phone><number>+41.615550100</number><extension>1234</extension><type>switchboard</type></phone>
  </contact>

  <organization xmlns="urn:ietf:params:xml:ns:areg1" authority="test" registryType="areg1" entityClass="organization-id" entityName="O-2">
    <name>Sample Carrier</name>
    <id>O-2</id>
    <abuseContact i:referentType="contact" authority="" registryType="areg1" entityClass="contact-handle" entityName="C-3"/>
  </organization>

  <i:simpleEntity authority="test" registryType="dreg2" entityClass="local" entityName="terms">
    <i:property name="use" language="en" uri="https://nic.test/terms?v=2#use">No bulk copying.</i:property>
  </i:simpleEntity>

  <i:serviceIdentification authority="test" registryType="dreg2" entityClass="iris" entityName="id">
    <i:authorities><i:authority>test</i:authority><i:authority>twin.example</i:authority></i:authorities>
    <i:operatorName>Sample Registry</i:operatorName>
    <i:eMail>iris@nic.test</i:eMail>
    <i:phone>+41.315550100</i:phone>
  </i:serviceIdentification>

  <i:serializedReferral>
    <i:source authority="test" registryType="dreg2" entityClass="domain-name" entityName="moved.test"/>
    <i:entity i:referentType="domain" authority="registrar.example" registryType="dreg2" entityClass="domain-name" entityName="moved.test"/>
  </i:serializedReferral>

  <i:serializedReferral>
    <i:source authority="test" registryType="dreg2" entityClass="local" entityName="hosted"/>
    <i:searchContinuation authority="registrar.example" resolution="direct">
      <findDomainsByHost><baseDomain>test</baseDomain><hostName><exactMatch>ns.dns.example</exactMatch></hostName></findDomainsByHost>
    </i:searchContinuation>
  </i:serializedReferral>
</i:serialization>
